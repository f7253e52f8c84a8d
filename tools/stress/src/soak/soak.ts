import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { parseInvite, toHex } from '@cable/codec'
import { Command } from '../command.ts'
import { Members } from './members.ts'
import { ALL_WAYS, MISBEHAVIOURS } from './misbehaviours.ts'

const MESSAGE_GAP_MS = 1000
const STRAGGLERS_MS = 30_000

export interface SoakOptions {
  executable: string
  /** An empty folder to work in. */
  folder: string
  honest: number
  misbehaving: number
  /** The names of the misbehaviours that those share out. Default: all but spam. */
  ways?: readonly string[] | undefined
  /** The messages that the host holds at the start, for floods to ask for. */
  history: number
  durationMs: number
  /** The misbehaviour goes on, for up to a minute more, until `cable status` has said each of these. */
  awaitedReasons?: readonly string[]
}

export interface SoakReport {
  /** The host's resident memory in MB, at each message. */
  memory: number[]
  peakMemory: number
  /** The share of one core that the host used. */
  cpu: number
  /** The cores' worth of time that a virtual machine's owner gave to others. Delays mean little unless it is near 0. */
  stolen: number
  messages: number
  /** Sorted. */
  delaysMs: number[]
  /** The longest delay of each message, in the order of sending. */
  longestMs: number[]
  undelivered: number
  /** The peers that `cable status` listed at the end. */
  connected: number
  /** What `cable status` said of the peers, with addresses left out. */
  reasons: string[]
  faults: string[]
}

interface Status {
  peers: { limit?: string }[]
  refusals: { reason: string }[]
}

function megabytes(host: ChildProcess, field: 'VmRSS' | 'VmHWM'): number {
  const [, kibibytes] =
    new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${host.pid}/status`, 'utf8')) ?? []
  return Math.round((Number(kibibytes) * 1024) / 1e6)
}

function cpuMs(host: ChildProcess): number {
  const [user, system] = readFileSync(`/proc/${host.pid}/stat`, 'utf8')
    .replace(/^.*\) /, '')
    .split(' ')
    .slice(11)
  return (Number(user) + Number(system)) * 10
}

function stolenMs(): number {
  return Number(readFileSync('/proc/stat', 'utf8').split(/\s+/)[8]) * 10
}

function startMob(address: string, key: Uint8Array, options: SoakOptions): ChildProcess {
  const { misbehaving, durationMs, ways = Object.keys(MISBEHAVIOURS) } = options
  const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href
  const args = [new URL(address).port, toHex(key), misbehaving, durationMs + 4 * STRAGGLERS_MS].map(String)
  return fork(new URL('./mob.ts', import.meta.url), [...args, ...ways], {
    execArgv: ['--import', tsx, '--conditions=@cable/source'],
  })
}

/** Keeps honest and misbehaving peers connected to one `cable serve` with its default limits. Linux only. */
export async function soak(options: SoakOptions): Promise<SoakReport> {
  const unknown = options.ways?.find((way) => !(way in ALL_WAYS))
  if (unknown !== undefined)
    throw new Error(`"${unknown}" is not one of the ways: ${Object.keys(ALL_WAYS).join(', ')}.`)
  const command = new Command(options.executable, join(options.folder, 'host'))
  const { key } = parseInvite(await command.found(options.history))
  const host = await command.serve()
  const members = new Members()
  let mob: ChildProcess | undefined
  try {
    for (let added = 0; added < options.honest; added += 10) {
      const length = Math.min(10, options.honest - added)
      await Promise.all(Array.from({ length }, () => members.add(host.address, key)))
    }
    await members.meet()
    mob = startMob(host.address, key, options)
    await Promise.race([once(mob, 'message'), once(mob, 'exit')])
    const measured = await measure(host.child, members, options.durationMs)
    const status = await readStatus(command, options.awaitedReasons ?? [])
    const faults = members.losses.map((reason) => `An honest peer lost its link: ${reason}`)
    if (mob.exitCode !== null) faults.push('The misbehaving peers stopped early.')
    mob.kill()
    await members.close()
    host.child.kill()
    const { stderr } = await host.exited
    if (stderr) faults.push(`The host complained: ${stderr}`)
    return { ...measured, ...status, faults }
  } finally {
    mob?.kill()
    host.child.kill('SIGKILL')
    await members.close()
  }
}

async function readStatus(
  command: Command,
  awaited: readonly string[],
): Promise<Pick<SoakReport, 'connected' | 'reasons'>> {
  const deadline = performance.now() + 2 * STRAGGLERS_MS
  const said = new Set<string>()
  for (;;) {
    const [{ peers, refusals } = { peers: [], refusals: [] }] = await command.run<Status>(['status'])
    for (const text of [...peers.map(({ limit }) => limit), ...refusals.map(({ reason }) => reason)]) {
      if (typeof text === 'string') said.add(text.replace(/tcp:\S+\d/g, 'ADDRESS'))
    }
    const reasons = [...said].sort()
    const isComplete = awaited.every((cause) => reasons.some((reason) => reason.includes(cause)))
    if (isComplete || performance.now() > deadline) return { connected: peers.length, reasons }
  }
}

async function measure(
  host: ChildProcess,
  members: Members,
  durationMs: number,
): Promise<Omit<SoakReport, 'connected' | 'reasons' | 'faults'>> {
  const memory: number[] = []
  const [start, cpuAtStart, stolenAtStart] = [performance.now(), cpuMs(host), stolenMs()]
  while (performance.now() - start < durationMs) {
    await Promise.all([members.speak(), sleep(MESSAGE_GAP_MS)])
    memory.push(megabytes(host, 'VmRSS'))
  }
  const cpu = (cpuMs(host) - cpuAtStart) / (performance.now() - start)
  const stolen = (stolenMs() - stolenAtStart) / (performance.now() - start)
  while (members.undelivered > 0 && performance.now() - start < durationMs + STRAGGLERS_MS) await sleep(100)
  const { sent: messages, undelivered, delaysMs, longestMs } = members
  const peakMemory = megabytes(host, 'VmHWM')
  return {
    memory,
    peakMemory,
    cpu,
    stolen,
    messages,
    undelivered,
    longestMs,
    delaysMs: delaysMs.toSorted((a, b) => a - b),
  }
}
