import { createCabalKey } from '@cable/client'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { canMakeNamespaces, TestLan } from '@cable/netns'
import { expect, onTestFinished, test } from 'vitest'
import { Home } from '../src/home/home.ts'
import { openCabal } from '../src/home/open.ts'
import { members, User } from './harness.ts'

test.skipIf(!canMakeNamespaces()).each(['lan', 'dht'])(
  'two hosts that share only an invite meet by %s',
  async (way) => {
    const lan = await TestLan.create()
    onTestFinished(() => lan.close())
    const env = way === 'dht' ? { CABLE_DHT_BOOTSTRAP: (await lan.startDht()).bootstrap.join(',') } : {}
    const alice = new User({ env, machine: await lan.addHost() })
    const bob = new User({ env, machine: await lan.addHost() })
    const created = await alice.try('create', '--discover', way)
    expect(created.stdout).toMatch(new RegExp(`^cabal://[0-9a-f]{64}\\?discover=${way}\n$`))
    expect(created.stderr).toContain(`${way}: finds members`)
    await Promise.all([alice.run('send', 'general', 'found you'), bob.run('join', created.stdout)])

    const hosts = [
      await alice.serve('--listen', 'tcp://0.0.0.0:0'),
      await bob.serve('--listen', 'tcp://0.0.0.0:0'),
    ]
    await bob.follow('general').next({ text: 'found you' })
    expect((await bob.json('status'))[0].peers[0].transport).toBe(way === 'dht' ? 'dht' : 'tcp')
    expect(await alice.run('invite')).toContain(`peer=tcp://${alice.machine.address}:`)
    for (const { status } of await Promise.all(hosts.map((host) => host.stop()))) expect(status).toBe(0)
  },
)

test.skipIf(!canMakeNamespaces())(
  'a host is on the DHT only while one of its cabals wants that',
  async () => {
    const lan = await TestLan.create()
    onTestFinished(() => lan.close())
    const env = { CABLE_DHT_BOOTSTRAP: (await lan.startDht()).bootstrap.join(',') }
    const alice = new User({ env, machine: await lan.addHost() })
    await alice.run('create', 'private')
    await alice.run('create', 'public', '--discover', 'dht')
    const host = await alice.serve()
    const status = () => alice.run('status', '--cabal', 'private')
    await expect.poll(status, { timeout: 30_000 }).toContain('dht://')
    await alice.run('forget', 'public', '--yes')
    await expect.poll(status, { timeout: 30_000 }).not.toContain('dht://')
    await alice.run('create', 'another', '--discover', 'dht')
    await expect.poll(status, { timeout: 30_000 }).toContain('dht://')
    expect(await host.stop()).toMatchObject({ status: 0 })
  },
)

test.skipIf(!canMakeNamespaces())('a host whose address changes is found again', async () => {
  const lan = await TestLan.create()
  onTestFinished(() => lan.close())
  const [alice, bob] = [
    new User({ machine: await lan.addHost() }),
    new User({ machine: await lan.addHost() }),
  ]
  await bob.run('join', await alice.run('create', '--discover', 'lan'))
  // With no heartbeat, only noticing the new address can end the dead link.
  const options = [
    '--listen',
    'tcp://0.0.0.0:0',
    '--set-limit',
    'heartbeatMs=1e9',
    '--set-limit',
    'silenceMs=3000',
  ]
  const [, bobHost] = await Promise.all([alice.serve(...options), bob.serve(...options)])
  await bobHost.next({ event: 'synced' })
  bob.machine.reconnect()
  await alice.run('send', 'general', 'after the move')
  await bob.follow('general').next({ text: 'after the move' })
})

test('a post crosses a chain of four, which mends itself when a link is killed', async () => {
  const [a, b, c, d] = await members(4)
  const hostD = await d.serve()
  const hostC = await c.serve('--peer', hostD.address)
  const hostB = await b.serve('--peer', hostC.address)
  await a.serve('--peer', hostB.address)
  const [atB, atD] = [b.follow('general'), d.follow('general')]
  await a.run('send', 'general', 'down the chain')
  await Promise.all([atB.next({ text: 'down the chain' }), atD.next({ text: 'down the chain' })])

  await hostB.stop('SIGKILL')
  await a.run('send', 'general', 'without b')
  await atD.next({ text: 'without b' })
  await b.serve()
  await atB.next({ text: 'without b' })
})

test('one serve carries 100 cabals on one port, and nothing crosses between them', async () => {
  const [alice, bob] = [new User(), new User()]
  const names = Array.from({ length: 100 }, (_, index) => `cabal ${index}`)
  // Through the modules that the commands use, since 400 processes would take minutes.
  const crypto = sodiumCrypto({ threads: 0 })
  const inCabal = async (saved, work) => {
    const cabal = await openCabal(saved, { crypto })
    return work(cabal).finally(() => cabal.close())
  }
  for (const name of names) {
    const invite = { key: createCabalKey(), peers: [], discover: [], seed: [] }
    new Home(bob.home).save(invite, name)
    await inCabal(new Home(alice.home).save(invite, name).cabal, (cabal) => cabal.send('general', name))
  }

  const bobHost = await bob.serve('--peer', (await alice.serve()).address)
  for (const cabal of names) await bobHost.next({ event: 'synced', cabal })
  for (const saved of new Home(bob.home).list()) {
    const held = await inCabal(saved, async (cabal) => ({
      texts: (await cabal.history('general')).entries.map(({ text }) => text),
      users: (await cabal.users()).length,
    }))
    expect(held).toEqual({ texts: [saved.name], users: 2 })
  }
}, 180_000)
