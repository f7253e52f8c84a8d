// A file's transfer beside the bare encrypted stream, between the same two processes on loopback.
import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Child, withPair } from './children.ts'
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

async function measure(peers: readonly Child[], time: () => Promise<number>): Promise<Cost> {
  const cpuMs = async (): Promise<number> =>
    (await Promise.all(peers.map((peer) => peer.cpuMs()))).reduce((sum, ms) => sum + ms)
  const before = await cpuMs()
  return { ms: await time(), cpuMs: (await cpuMs()) - before }
}

/**
 * Both use libsodium and TCP. The stream sends one buffer over and over and discards it. The file is read from one
 * folder, verified, written to another, and flushed to disk. They take turns, after a round to warm up.
 */
export async function benchFiles({ bytes = 256 * 2 ** 20, rounds = 5 } = {}): Promise<FilesFigures> {
  const folder = await mkdtemp(join(tmpdir(), 'cable-bench-files-'))
  const key = new Uint8Array(randomBytes(32))
  const streams: Cost[] = []
  const files: Cost[] = []
  await withPair(async (sender, receiver) => {
    await sender.openFiles(key, join(folder, 'sender'))
    await receiver.openFiles(key, join(folder, 'receiver'))
    const offer = await sender.offerFile(bytes)
    await receiver.connectForFile(offer)
    for (let round = 0; round <= rounds; round++) {
      const stream = await measure([sender, receiver], () => receiver.timeBareStream(offer))
      const file = await measure([sender, receiver], () => receiver.timeFetch(offer))
      await receiver.checkFile(offer)
      if (round === 0) continue
      streams.push(stream)
      files.push(file)
    }
  }).finally(() => rm(folder, { recursive: true, force: true }))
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
}
