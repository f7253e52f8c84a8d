import { expect, test } from 'vitest'
import { LOOPBACK, members, User } from './harness.ts'

test('after a block neither side gets the other’s posts through a third, and after the unblock both catch up (moderation 4.6)', async () => {
  const [alice, bob, carol] = await members(3)
  const bobKey = await bob.publicKey()
  const { address } = await carol.serve()
  const [aliceHost, bobHost] = await Promise.all([
    alice.serve('--peer', address),
    bob.serve('--peer', address),
  ])
  await Promise.all([aliceHost.next({ event: 'synced' }), bobHost.next({ event: 'synced' })])
  const [atAlice, atBob, atCarol] = [alice, bob, carol].map((user) => user.follow('general'))

  await alice.run('mod', 'block', bobKey, '--reason', 'enough')
  await alice.run('send', 'general', 'from alice')
  await atCarol.next({ text: 'from alice' })
  await bob.run('send', 'general', 'from bob')
  await atCarol.next({ text: 'from bob' })
  // Whatever Carol would pass on goes out before her own later post.
  await carol.run('send', 'general', 'from carol')
  await Promise.all([atAlice.next({ text: 'from carol' }), atBob.next({ text: 'from carol' })])
  expect(await alice.texts('general')).toEqual(['from alice', 'from carol'])
  expect(await bob.texts('general')).toEqual(['from bob', 'from carol'])

  await alice.run('mod', 'unblock', bobKey)
  await Promise.all([atAlice.next({ text: 'from bob' }), atBob.next({ text: 'from alice' })])
  expect(await alice.json('log', 'general')).toEqual(await bob.json('log', 'general'))
})

test('a seed is shown on joining, hides what its moderator hid, and can be revoked (moderation 4.7)', async () => {
  const [alice, spammer] = await members(2)
  const aliceKey = await alice.publicKey()
  const { address } = await alice.serve()
  const spam = await spammer.run('send', 'general', 'spam')
  await spammer.run('send', 'general', 'fine')
  await spammer.run('sync', '--peer', address)
  await alice.run('mod', 'hide-post', spam, '--reason', 'an advert')

  const newcomer = new User()
  const invite = await alice.run('invite', '--mod', aliceKey)
  expect(await newcomer.run('join', invite)).toContain(`mod   ${aliceKey}`)
  await newcomer.run('sync')
  expect(await newcomer.texts('general')).toEqual(['fine'])
  expect(await newcomer.run('mod', 'log')).toMatch(/hid post .*applied.*an advert/)
  expect(await newcomer.json('mod', 'roles')).toContainEqual(
    expect.objectContaining({ publicKey: aliceKey, role: 'mod', channel: '' }),
  )

  await newcomer.run('mod', 'revoke-seed')
  expect(await newcomer.run('join', invite)).toContain('stay revoked')
  expect(await newcomer.run('mod', 'roles')).not.toContain(aliceKey.slice(0, 8))
})

test('one host bridges a legacy peer and a draft8 peer, and warns', async () => {
  const [old, bridge, modern] = await members(3)
  await old.run('send', 'general', 'old history')
  const oldHost = await old.serve('--listen', 'legacy://127.0.0.1:0')
  const bridgeHost = await bridge.serve('--listen', LOOPBACK, '--peer', oldHost.address)
  await bridgeHost.next({ event: 'peer-up', kind: 'legacy' })
  await modern.serve('--peer', bridgeHost.address)
  const [atOld, atModern] = [old.follow('general'), modern.follow('general')]
  await atModern.next({ text: 'old history' })
  await modern.run('send', 'general', 'new and live')
  await atOld.next({ text: 'new and live' })

  for (const host of [oldHost, bridgeHost]) expect(host.stderr).toMatch(/^warning: legacy:.* no encryption/)
  expect(await old.run('invite')).not.toContain('legacy')
  const [{ addresses }] = await modern.json('status')
  expect(addresses.map(({ address }) => address)).toEqual([bridgeHost.address])
})

test('a legacy address serves one named cabal, and is never taken from an invite', async () => {
  const [host, visitor] = [new User(), new User()]
  const invite = await host.run('create', 'open')
  await host.run('create', 'secret')
  await Promise.all(['open', 'secret'].map((name) => host.run('--cabal', name, 'send', 'general', name)))
  const listen = ['--listen', 'legacy://127.0.0.1:0']
  expect(await host.try('serve', ...listen)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--cabal'),
  })

  const { address } = await host.serve(...listen, '--cabal', 'open')
  expect(await visitor.try('join', `${invite}?peer=${address}`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('legacy://'),
  })
  await visitor.run('join', invite)
  await visitor.run('sync', '--peer', address)
  expect(await visitor.texts('general')).toEqual(['open'])
  expect(await visitor.try('sync')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('No peer is known'),
  })
})
