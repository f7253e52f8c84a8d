import { parseArgs } from 'node:util'
import { checkChannel, parseInvite } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'
import { formatAddress, parseAddressFor, systemClock } from '@cable/transport'
import { tcpTransport } from '@cable/transport-tcp'
import { wsTransport } from '@cable/transport-ws'
import { Probe } from './probe.ts'
import { asText, type Event, exitCode, summarize } from './report.ts'
import { CHECKS, runChecks, WRITING_CHECKS } from './run.ts'
import { type Check, messageOf, type Result, type Target } from './types.ts'

const USAGE = `Usage: conformance ADDRESS KEY|INVITE [options]
       conformance legacy://HOST:PORT [options]

Tests the Cable host at a tcp://, ws://, wss:// or legacy:// address against the specification.
It writes test posts to the cabal, which stay there, and sends invalid ones: use a cabal made for the purpose.

  --json            Print one JSON event on each line
  --read-only       Run only the checks that write no post
  --only ID         Run only this check; may be repeated
  --channel NAME    Post here and not in a new channel, for a host that syncs only some
  --prologue TEXT   For a host whose prologue is not CABLE/1.0
  --timeout MS      How long to wait for what must happen (default 10000)
  --quiet-time MS   How long to watch for what must not (default 300)

Exit code: 0 no MUST is broken, 1 one is, 2 bad usage, 3 some checks could not be run.`

const OPTIONS = {
  json: { type: 'boolean' },
  'read-only': { type: 'boolean' },
  only: { type: 'string', multiple: true },
  channel: { type: 'string' },
  prologue: { type: 'string' },
  timeout: { type: 'string', default: '10000' },
  'quiet-time': { type: 'string', default: '300' },
  help: { type: 'boolean', short: 'h' },
} as const

function milliseconds(option: string, text: string): number {
  if (/^[1-9]\d{0,6}$/.test(text)) return Number(text)
  throw new Error(`--${option} takes a positive number of milliseconds.`)
}

function select(only: readonly string[] | undefined, isReadOnly: boolean | undefined): Check[] {
  const available = CHECKS.filter((check) => !(isReadOnly && WRITING_CHECKS.includes(check)))
  const ids = available.map(({ id }) => id)
  if (only?.some((id) => !ids.includes(id))) throw new Error(`--only takes one of: ${ids.join(', ')}.`)
  return available.filter(({ id }) => only?.includes(id) ?? true)
}

function plan(
  args: string[],
): { address: string; target: Target; checks: Check[]; json: boolean } | undefined {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true })
  if (values.help) return undefined
  const [where, invite] = positionals
  if (where === undefined || positionals.length > 2) throw new Error('Give an address and a cabal key.')
  const address = parseAddressFor(['tcp', 'ws', 'wss', 'legacy'], where)
  const isLegacy = address.scheme === 'legacy'
  if (invite === undefined && !isLegacy)
    throw new Error('Give the cabal key, or an invite, after the address.')
  if (values.channel !== undefined) checkChannel(values.channel)

  const transport = address.scheme.startsWith('ws') ? wsTransport() : tcpTransport()
  const timeoutMs = milliseconds('timeout', values.timeout)
  const dialled = formatAddress(isLegacy ? { ...address, scheme: 'tcp' } : address)
  const target: Target = {
    dial: () => transport.dial(dialled, { signal: AbortSignal.timeout(timeoutMs) }),
    key: isLegacy ? undefined : parseInvite(invite ?? '').key,
    prologue: values.prologue,
    channel: values.channel,
    timeoutMs,
    quietMs: milliseconds('quiet-time', values['quiet-time']),
    clock: systemClock,
    crypto: nobleCrypto,
  }
  return {
    address: formatAddress(address),
    target,
    checks: select(values.only, values['read-only']),
    json: !!values.json,
  }
}

/** Runs the command, and gives its exit code. */
export async function conformance(args: string[], output: Pick<Console, 'log' | 'error'>): Promise<number> {
  let planned: ReturnType<typeof plan>
  try {
    planned = plan(args)
  } catch (error) {
    output.error(`${messageOf(error)}\nTry --help.`)
    return 2
  }
  if (planned === undefined) {
    output.log(USAGE)
    return 0
  }
  const { address, target, checks, json } = planned
  const print = (event: Event): void => output.log(json ? JSON.stringify(event) : asText(event))
  const probe = new Probe(target)
  const writes = checks.some((check) => WRITING_CHECKS.includes(check))
  print({ event: 'start', address, channel: writes ? probe.channel : null, checks: checks.length })
  const results: Result[] = []
  for await (const result of runChecks(probe, checks)) {
    results.push(result)
    print({ event: 'check', ...result })
  }
  const totals = summarize(results)
  print({ event: 'end', ...totals })
  return exitCode(totals)
}
