import { Cabal, createCabalKey, createIdentity, formatInvite, Swarm } from '@cable/client'
import { toHex } from '@cable/codec'
import { memoryBackend } from '@cable/store-memory'
import { listenLegacy } from '@cable/swarm/legacy'
import { tcpTransport } from '@cable/transport-tcp'
import { wsTransport } from '@cable/transport-ws'
import { expect, it } from 'vitest'
import { conformance } from '../src/command.ts'
import { CHECKS } from '../src/run.ts'

async function start(scheme, { onTestFinished }) {
  const key = createCabalKey()
  const cabal = await Cabal.open({ key, identity: createIdentity(), backend: memoryBackend() })
  onTestFinished(() => cabal.close())
  if (scheme === 'legacy') {
    const listener = await listenLegacy(cabal, 'legacy://127.0.0.1:0', { transport: tcpTransport() })
    onTestFinished(() => listener.leave())
    return { cabal, key, address: listener.address }
  }
  const swarm = new Swarm({ transports: [tcpTransport(), wsTransport()] })
  onTestFinished(() => swarm.close())
  swarm.join(cabal)
  return { cabal, key, address: await swarm.listen(`${scheme}://127.0.0.1:0`) }
}

async function run(...args) {
  const [out, errors] = [[], []]
  const code = await conformance(args, { log: (line) => out.push(line), error: (line) => errors.push(line) })
  return { code, out, errors }
}

it.concurrent.for(['tcp', 'ws', 'legacy'])('passes our host over %s://', async (scheme, context) => {
  const { key, address } = await start(scheme, context)
  const checks = CHECKS.filter(({ id }) => scheme !== 'legacy' || id !== 'empty-posts')
  const only = checks.map(({ id }) => `--only=${id}`)
  const { code, out } = await run(
    address,
    formatInvite({ key }),
    '--json',
    '--quiet-time=50',
    '--timeout=30000',
    ...only,
  )
  const [first, ...events] = out.map((line) => JSON.parse(line))
  const skip = scheme === 'legacy' ? CHECKS.filter(({ encrypted }) => encrypted).length : 0
  expect(first).toEqual({ event: 'start', address, channel: expect.any(String), checks: checks.length })
  expect(events.filter(({ status }) => status !== 'pass' && status !== 'skip')).toEqual([
    { event: 'end', pass: checks.length - skip, fail: 0, warn: 0, untested: 0, skip },
  ])
  expect(code).toBe(0)
})

it('reports the one rule that our host breaks on purpose over legacy://, to suit those clients', async (context) => {
  const { code, out } = await run(
    (await start('legacy', context)).address,
    '--only=empty-posts',
    '--timeout=1000',
  )
  expect([code, out[1]]).toEqual([1, expect.stringMatching(/^FAIL +wire 6\.3\.3\.2 /)])
})

it('says that it writes posts, and writes none with --read-only', async (context) => {
  const { cabal, key, address } = await start('tcp', context)
  const reading = await run(address, toHex(key), '--read-only', '--quiet-time=20')
  expect(reading.out[0]).toContain('No post is written')
  expect([reading.code, (await cabal.store.usage()).posts]).toEqual([0, 0])

  const writing = await run(address, toHex(key), '--only=sync', '--channel=Tests')
  expect(writing.out[0]).toContain('Test posts are written to the cabal, in #Tests')
  expect(writing.out[1]).toMatch(/^pass +wire 5\.4\.5 +SHOULD /)
  expect((await cabal.history('tests')).entries).toHaveLength(4)
})

it('exits with 1 for the wrong key, and never prints a key', async (context) => {
  const key = toHex(createCabalKey())
  const { code, out } = await run((await start('tcp', context)).address, key)
  expect(code).toBe(1)
  expect(out[1]).toMatch(/^FAIL +handshake 3\.2 [\s\S]*cabal key is wrong/)
  expect(out.join()).not.toContain(key)
})

it('exits with 3 when nothing listens', async () => {
  const listener = await tcpTransport().listen('tcp://127.0.0.1:0', (stream) => stream.abort())
  await listener.close()
  const { code, out } = await run(listener.address, toHex(createCabalKey()))
  expect([code, out.at(-1)]).toEqual([3, expect.stringContaining('0 passed, 0 failed')])
})

it.each([
  [[], 'Give an address'],
  [['tcp://127.0.0.1:0'], 'Give the cabal key'],
  [['tcp://127.0.0.1:0', 'abc'], '64 hex digits'],
  [['memory://host:1'], 'must begin with'],
  [['legacy://127.0.0.1:0', '--only=nothing'], '--only takes one of'],
  [['legacy://127.0.0.1:0', '--timeout=soon'], 'milliseconds'],
])('exits with 2 for %j', async (args, cause) => {
  expect(await run(...args)).toEqual({ code: 2, out: [], errors: [expect.stringContaining(cause)] })
})
