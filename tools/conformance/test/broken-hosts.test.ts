import { setImmediate } from 'node:timers/promises'
import { createIdentity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { respond } from '@cable/handshake'
import { streamPair } from '@cable/transport'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, it } from 'vitest'
import { Probe } from '../src/probe.ts'
import { exitCode, summarize } from '../src/report.ts'
import { CHECKS, runChecks } from '../src/run.ts'
import { NaiveHost } from './naive-host.ts'

const crypto = sodiumCrypto()
const key = crypto.randomBytes(32)
const identity = createIdentity({ crypto })
const END_MARKER_BYTES = 36

/** The faults that lie below messages, as changes to the host's end of a connection. */
async function accept(socket, host) {
  const { clock } = host
  const stream = {
    remoteAddress: socket.remoteAddress,
    read: () => socket.read(),
    write: async (bytes) => {
      if (!(bytes.length === END_MARKER_BYTES && host.breaks('end-marker'))) await socket.write(bytes)
    },
    close: () => socket.close(),
    abort: () => host.breaks('wrong-key') || host.breaks('damaged-frame') || socket.abort(),
  }
  const prologue = host.breaks('handshake')
    ? 'CABLE1.0'
    : host.breaks('wrong-prologue')
      ? 'CABLE/0.0'
      : undefined
  const maxMessageBytes = host.breaks('segments') ? 65_519 : undefined
  await host.serve(await respond(stream, [{ key, identity }], { crypto, clock, prologue, maxMessageBytes }))
}

/** Time moves only when nothing else can, so a timeout is never the machine's doing. */
async function run(fault, checks) {
  const clock = new VirtualClock()
  const host = new NaiveHost({ fault, clock, crypto })
  const dial = async () => {
    const [ours, theirs] = streamPair()
    accept(theirs, host).catch(() => {})
    return ours
  }
  const probe = new Probe({ dial, key, clock, crypto, timeoutMs: 1000, quietMs: 100 })
  const results = []
  let isRunning = true
  const running = (async () => {
    for await (const result of runChecks(probe, checks)) results.push(result)
  })().finally(() => {
    isRunning = false
  })
  while (isRunning) await setImmediate().then(() => clock.advance(50))
  await running
  return results
}

const only = (id) => CHECKS.filter((check) => check.id === id)

it('passes a host that keeps every rule and shares no code with our sync', async () => {
  const results = await run('none', CHECKS)
  expect(results.filter(({ status }) => status !== 'pass')).toEqual([])
  expect(new Set(results.map(({ id }) => id)).size).toBe(CHECKS.length)
})

it.each(CHECKS)('sees a host break $id, and only then ($section)', async ({ id, level }) => {
  expect(await run(id, only(id))).toMatchObject([
    { status: level === 'MUST' ? 'fail' : 'warn', detail: expect.any(String) },
  ])
  expect(await run('none', only(id))).toMatchObject([{ status: 'pass' }])
})

it.each([
  ['bad-signature', 'a broken MUST', 1],
  ['range-order', 'a broken SHOULD', 0],
])('blames %s alone in a whole run, and exits for %s with %i', async (fault, _, code) => {
  const results = await run(fault, CHECKS)
  expect(results.filter(({ status }) => status !== 'pass').map(({ id }) => id)).toEqual([fault])
  expect(exitCode(summarize(results))).toBe(code)
})

it('does not credit a host that stores nothing with discarding bad posts', async () => {
  const results = await run('sync', CHECKS)
  expect(results.find(({ id }) => id === 'bad-signature')).toMatchObject({ status: 'untested' })
  expect(exitCode(summarize(results))).toBe(3)
})

it('does not credit a host that refuses everyone with refusing a wrong key', async () => {
  expect(summarize(await run('handshake', CHECKS))).toMatchObject({
    pass: 0,
    fail: 1,
    untested: CHECKS.length - 1,
  })
})
