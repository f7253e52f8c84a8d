import type { ChildProcessWithoutNullStreams } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { canMakeNamespaces, TestLan } from '@cable/netns'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { dhtNetwork } from '../src/index.ts'
import { topicOf } from '../src/search.ts'

const require = createRequire(import.meta.url)
const inside = (file: string) => join(import.meta.dirname, 'inside', file)

it('derives the topic as BLAKE2b-256 of a label, keyed with the cabal key', () => {
  expect(topicOf(new Uint8Array(32).fill(1)).toString('hex')).toBe(
    '51ac75a32bb381c9af0484f7acff5f58fe8a978fa81ca4b29d0838cce508c3f3',
  )
})

it('refuses bad addresses, and closes, without loading hyperdht', async () => {
  const { transport, close } = dhtNetwork({ bootstrap: [] })
  await expect(transport.dial('dht://')).rejects.toThrow("needs the peer's key")
  await expect(transport.listen(`dht://${'ab'.repeat(32)}`, () => {})).rejects.toThrow('dht:// alone')
  await close()
  await expect(transport.listen('dht://', () => {})).rejects.toMatchObject({ code: 'TRANSPORT_CLOSED' })
  expect(require.cache[require.resolve('hyperdht')]).toBeUndefined()
})

it.each(['localhost', '[::1]:1', 'localhost:0'])('refuses the bootstrap node %s', (node) => {
  expect(() => dhtNetwork({ bootstrap: [node] })).toThrow(/port/)
})

describe.skipIf(!canMakeNamespaces())('on a test network', () => {
  let lan: TestLan
  let bootstrap: string[]

  beforeAll(async () => {
    lan = await TestLan.create()
    bootstrap = (await lan.startDht()).bootstrap
  })
  afterAll(() => lan.close())

  it('lets two hosts that share only a key meet, talk and exit', async () => {
    const run = async (role: string) =>
      outcome((await lan.addHost()).spawnScript(inside('peer.ts'), [role, ...bootstrap]))
    expect(await Promise.all([run('listener'), run('dialler')])).toEqual([
      { code: 0, output: 'hello from the dialler' },
      { code: 0, output: 'hello from the listener' },
    ])
  })

  it('keeps the transport contract, and finds peers', { timeout: 180_000 }, async () => {
    const vitest = join(dirname(require.resolve('vitest/package.json')), 'vitest.mjs')
    const env = { ...process.env, CABLE_TEST_DHT: bootstrap[0], NO_COLOR: '1' }
    const args = [vitest, 'run', '--reporter=verbose', '--config', inside('vitest.config.ts')]
    const { code, output } = await outcome((await lan.addHost()).spawn(process.execPath, args, { env }))
    expect(code, output).toBe(0)
    expect(output).toMatch(/Tests +\d+ passed/)
  })
})

async function outcome(child: ChildProcessWithoutNullStreams) {
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ])
  return { code, output: stdout + stderr }
}
