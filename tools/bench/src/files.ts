// A file's transfer beside the bare encrypted stream, between the same two processes on loopback.
import { type ChildProcess, fork } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import type { Order, Reply } from './files-peer.ts'
import { median } from './statistics.ts'

/** Medians over the rounds. A megabyte is 10^6 bytes, and CPU time is that of both processes. */
export interface FilesFigures {
  bytes: number
  streamMegabytesPerSecond: number
  fileMegabytesPerSecond: number
  /** The file's rate over the stream's, within each round. */
  ratio: number
  streamCpuSecondsPerGigabyte: number
  fileCpuSecondsPerGigabyte: number
}

interface Cost {
  ms: number
  cpuMs: number
}

const ENTRY = fileURLToPath(new URL('files-peer.ts', import.meta.url))
const BUNDLE = fileURLToPath(new URL('../dist/files-peer.js', import.meta.url))

/** Bundled as the command is, so that no loader's time is measured. */
async function bundle(): Promise<void> {
  const options = { bundle: true, format: 'esm', platform: 'node' } as const
  await build({ ...options, entryPoints: [ENTRY], outfile: BUNDLE, conditions: ['@cable/source'] })
}

function ask(peer: ChildProcess, order: Order): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`A peer of the files benchmark ended during "${order.do}".`))
    peer.once('exit', fail).once('message', (reply: Reply) => {
      peer.off('exit', fail)
      resolve(reply)
    })
    peer.send(order)
  })
}

async function stop(peer: ChildProcess): Promise<void> {
  if (!peer.connected) return
  peer.disconnect()
  await once(peer, 'exit')
}

async function measure(peers: readonly ChildProcess[], run: () => Promise<Reply>): Promise<Cost> {
  const cpuMs = async (): Promise<number> =>
    (await Promise.all(peers.map((peer) => ask(peer, { do: 'cpu' })))).reduce(
      (sum, { ms = 0 }) => sum + ms,
      0,
    )
  const before = await cpuMs()
  const { ms = Number.NaN } = await run()
  return { ms, cpuMs: (await cpuMs()) - before }
}

/**
 * Both use libsodium and TCP. The stream sends one buffer over and over and discards it. The file is read from one
 * folder, verified, written to another, and flushed to disk. They take turns, after a round to warm up.
 */
export async function benchFiles({ bytes = 256 * 2 ** 20, rounds = 5 } = {}): Promise<FilesFigures> {
  await bundle()
  const folder = await mkdtemp(join(tmpdir(), 'cable-bench-files-'))
  const key = randomBytes(32).toString('hex')
  const execArgv = process.env.BENCH_NODE_OPTIONS?.split(' ') ?? []
  const start = (name: string): ChildProcess => fork(BUNDLE, [key, join(folder, name)], { execArgv })
  const peers = [start('sender'), start('receiver')] as const
  const [sender, receiver] = peers
  try {
    const offer = await ask(sender, { do: 'offer', bytes })
    await ask(receiver, { do: 'connect', offer })
    const streams: Cost[] = []
    const files: Cost[] = []
    for (let round = 0; round <= rounds; round++) {
      const stream = await measure(peers, () => ask(receiver, { do: 'stream', offer, bytes }))
      const file = await measure(peers, () => ask(receiver, { do: 'fetch', offer }))
      await ask(receiver, { do: 'check', offer })
      if (round === 0) continue
      streams.push(stream)
      files.push(file)
    }
    const rate = (costs: Cost[]): number => median(costs.map(({ ms }) => bytes / 1000 / ms))
    const cpu = (costs: Cost[]): number => median(costs.map(({ cpuMs }) => (cpuMs * 1e6) / bytes))
    return {
      bytes,
      streamMegabytesPerSecond: rate(streams),
      fileMegabytesPerSecond: rate(files),
      ratio: median(streams.map(({ ms }, round) => ms / (files[round] as Cost).ms)),
      streamCpuSecondsPerGigabyte: cpu(streams),
      fileCpuSecondsPerGigabyte: cpu(files),
    }
  } finally {
    await Promise.all(peers.map(stop))
    await rm(folder, { recursive: true, force: true })
  }
}
