import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { LOOPBACK, members, User } from './harness.ts'

/** Stands between a dialler and a listener, and keeps what each sends. */
async function tap(address) {
  const seen = { fromDialler: [], fromListener: [] }
  const server = createServer((dialler) => {
    const listener = connect(Number(new URL(address).port), '127.0.0.1')
    for (const [from, to, chunks] of [
      [dialler, listener, seen.fromDialler],
      [listener, dialler, seen.fromListener],
    ]) {
      from.on('data', (chunk) => chunks.push(chunk)).on('error', () => to.destroy())
      from.pipe(to)
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return { ...seen, address: `127.0.0.1:${server.address().port}` }
}

test('two people chat by sync, then live, and all of it survives a restart', async () => {
  const [alice, bob] = await members(2)
  bob.env = { CABLE_CRYPTO: 'noble' }
  await alice.run('nick', 'Alice')
  const mistake = await alice.run('send', '#general', 'from alice')
  const aliceHost = await alice.serve()
  await bob.run('send', 'general', 'from bob')
  expect(await bob.json('sync', '--peer', aliceHost.address)).toEqual([{ received: 3, sent: 2, peers: 1 }])
  const log = await bob.json('log', 'general')
  expect(log).toEqual(await alice.json('log', 'general'))
  expect(log).toEqual([
    {
      hash: mistake,
      author: await alice.publicKey(),
      name: 'Alice',
      channel: 'general',
      timestamp: expect.any(Number),
      text: 'from alice',
    },
    expect.objectContaining({ name: '', text: 'from bob' }),
  ])

  // Bob remembers the address.
  const bobHost = await bob.serve()
  await bobHost.next({ event: 'synced' })
  const [general, fresh] = [bob.follow('general'), alice.follow('fresh')]
  await alice.run('delete', mistake.slice(0, 8))
  await alice.run('send', 'general', 'live')
  await bob.run('send', 'fresh', 'a new channel')
  await Promise.all([general.next({ text: 'live' }), fresh.next({ text: 'a new channel' })])

  expect(await aliceHost.stop()).toMatchObject({ status: 0, stderr: '' })
  expect(await bobHost.next({ event: 'peer-down' })).toHaveProperty('reason')
  await bobHost.stop('SIGKILL')
  for (const user of [alice, bob]) expect(await user.texts('general')).toEqual(['from bob', 'live'])
  expect(await alice.json('channel', 'list')).toMatchObject([
    { name: 'fresh', topic: '', joined: false },
    { name: 'general', topic: '', joined: true },
  ])
})

test('with the wrong cabal key the dialler is told why, and the listener sends no byte', async () => {
  const [member, stranger] = [new User(), new User()]
  await Promise.all([member.run('create'), stranger.run('create')])
  const wire = await tap((await member.serve()).address)
  expect(await stranger.try('sync', '--peer', wire.address)).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: No peer was reached\. .*cabal key.*\n$/),
  })
  expect(Buffer.concat(wire.fromDialler)).toHaveLength(48)
  expect(wire.fromListener).toEqual([])
  expect((await member.json('status'))[0].refusals).toHaveLength(1)
})

test('a silent address fails a sync at its timeout, but only if no other peer answers', async () => {
  const [alice, bob] = await members(2)
  const silent = createServer((socket) => socket.on('error', () => {}).resume())
  await once(silent.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void silent.close())
  const sync = ['sync', '--json', '--peer', `127.0.0.1:${silent.address().port}`]
  const alone = await alice.try(...sync, '--timeout', '0.2')
  expect(alone).toMatchObject({ status: 1, stderr: expect.stringContaining('--timeout') })
  expect(await alice.try(...sync, '--peer', (await bob.serve()).address)).toEqual({
    status: 0,
    stdout: '{"received":0,"sent":0,"peers":1}\n',
    stderr: `warning: tcp://${sync[3]} did not answer in time.\n`,
  })
})

test('a sync over a WebSocket fetches only the channels asked for', async () => {
  const [alice, bob] = await members(2)
  await Promise.all([alice.run('send', 'wanted', 'yes'), alice.run('send', 'other', 'no')])
  const { address } = await alice.serve('--listen', 'ws://127.0.0.1:0', '--listen', LOOPBACK)
  await bob.run('sync', '--peer', address, '--channel', '#Wanted', '--window', '1h')
  expect([await bob.texts('wanted'), await bob.texts('other')]).toEqual([['yes'], []])
})

test('--padding sends more bytes for the same posts', async () => {
  const [alice, plain, padded] = await members(3)
  const { address } = await alice.serve()
  const sent = async (user, ...flags) => {
    const wire = await tap(address)
    await user.run('sync', '--peer', wire.address, ...flags)
    return Buffer.concat(wire.fromDialler).length
  }
  expect(await sent(padded, '--padding')).toBeGreaterThan(1.2 * (await sent(plain)))
})

test('a direct message waits with a third member, who cannot read it', async () => {
  const [alice, bob, carol] = await members(3)
  const [aliceKey, carolKey] = await Promise.all([alice.publicKey(), carol.publicKey()])
  const { address } = await bob.serve()
  await alice.pipe('the vault code is 4711\n', 'dm', 'send', carolKey)
  await alice.run('sync', '--peer', address)
  await carol.run('sync', '--peer', address)
  expect(await carol.json('dm', 'log', aliceKey)).toMatchObject([
    { author: aliceKey, text: 'the vault code is 4711' },
  ])
  expect(await bob.json('dm', 'log', aliceKey)).toEqual([])
  expect(await bob.json('search', 'vault')).toEqual([])
  await bob.run('send', 'general', 'in the open')
  expect(bob.filesHolding('in the open')).not.toEqual([])
  for (const user of [alice, bob, carol]) expect(user.filesHolding('vault code')).toEqual([])
})
