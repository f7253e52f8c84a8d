import { toHex } from '@cable/codec'
import { describe, expect, test } from 'vitest'
import {
  chain,
  connect,
  holds,
  keyOf,
  log,
  openHost,
  scriptedPeer,
  settled,
  sign,
  text,
  user,
} from './hosts.ts'

const shared = { reason: '', localOnly: false }
const block = (key, more) => ({
  ...shared,
  type: 'block',
  recipients: [key],
  drop: false,
  notify: false,
  ...more,
})
const unblock = (key) => ({ ...shared, type: 'unblock', recipients: [key], undrop: true })
const act = (action, recipients) => ({ ...shared, type: 'moderation', action, recipients, channel: 'main' })

describe.each([{ plain: false }, { plain: true }])('plain: $plain', ({ plain }) => {
  test.each([false, true])(
    'a third host withholds both ways until the unblock, notify: %s (moderation 4.6.1.1)',
    async (notify) => {
      const [a, b, c] = [await openHost(), await openHost(), await openHost({ plain })]
      await c.store.publish([text('from c')])
      const [withA, withB] = [connect(c, a), connect(c, b)]
      const [blockPost] = await a.store.publish([block(b.key, { notify })])
      await holds(c, blockPost)
      const [[fromA], [fromB]] = [
        await a.store.publish([text('from a')]),
        await b.store.publish([text('from b')]),
      ]
      await Promise.all([holds(c, fromA), holds(c, fromB)])
      await settled(a, b, c)
      expect([withB.mentions(fromA.hash), withA.mentions(fromB.hash)]).toEqual([false, false])
      expect(withB.mentions(blockPost.hash)).toBe(notify)
      const asker = scriptedPeer(c, { identity: b.identity })
      expect(await asker.ask({ type: 'post-request', hashes: [fromA.hash] })).toEqual([])

      await a.store.publish([unblock(b.key)])
      await Promise.all([holds(a, fromB), holds(b, fromA)])
      expect(withB.mentions(blockPost.hash)).toBe(notify)
    },
  )

  test('an undropped post comes back without reconnecting (moderation 4.4.6.1)', async () => {
    const [post] = chain(user(1), 1)
    const [a, b] = [await openHost({ posts: [post] }), await openHost({ posts: [post], plain })]
    await a.store.publish([act('drop-post', [post.hash])])
    const { ofB } = connect(a, b)
    await settled(a, b)
    expect([await log(a), ofB.sent]).toEqual([[], 0])
    await a.store.publish([act('undrop-post', [post.hash])])
    await holds(a, post)
    expect(await log(a)).toEqual(['message 0'])
  })

  test("a mod's drop and undrop of a channel reach a host that was offline (moderation 5.1.3.7)", async () => {
    const posts = chain(user(1), 1)
    const [mod, keeper] = [await openHost({ posts, plain }), await openHost({ posts })]
    const host = await openHost({ posts })
    await host.store.setSeed({ roles: [{ publicKey: mod.key, role: 'mod' }] })
    for (const action of ['drop-channel', 'undrop-channel']) {
      await mod.store.publish([act(action, [])])
      connect(mod, keeper)
      await settled(mod, keeper)
      const { ofA } = connect(host, mod)
      await settled(host)
      expect(await log(host)).toEqual(action === 'drop-channel' ? [] : ['message 0'])
      await ofA.close()
    }
  })

  test('the undrop of a channel arrives although the peer has no post of it left (moderation 5.1.3.7)', async () => {
    const [mod, host] = [await openHost({ plain }), await openHost()]
    await host.store.setSeed({ roles: [{ publicKey: mod.key, role: 'mod' }] })
    const [drop] = await mod.store.publish([act('drop-channel', []), act('undrop-channel', [])])
    await host.store.ingest([drop])
    connect(host, mod)
    await settled(host)
    expect(host.store.moderation.droppedChannels()).toEqual([])
  })

  test("a newcomer is never shown what the seed's moderators hid (moderation 4.7)", async () => {
    const [mod, pest] = [user(1), user(2)]
    const noise = Array.from({ length: 700 }, (_, n) =>
      sign(mod, act('hide-post', [`${n}`.padStart(64, '0')]), 10 + n),
    )
    const posts = [
      ...chain(pest, 50),
      sign(mod, text('welcome'), 1),
      sign(mod, act('hide-user', [keyOf(pest)]), 2),
      ...noise,
    ]
    const [old, newcomer] = [await openHost({ posts, plain }), await openHost()]
    await newcomer.store.setSeed({ roles: [{ publicKey: keyOf(mod), role: 'mod' }] })
    const shown = []
    newcomer.store.on('change', ({ added }) => {
      shown.push(...added.filter((post) => post.type === 'text' && !newcomer.store.moderation.hides(post)))
    })
    connect(old, newcomer)
    await settled(newcomer)
    expect(shown.map((post) => post.text)).toEqual(['welcome'])
    expect((await newcomer.store.usage()).posts).toBe(posts.length)
  })

  test('neither a local-only post nor its hash is ever sent (moderation 4.5)', async () => {
    const [a, b] = [await openHost({ posts: chain(user(1), 1) }), await openHost({ plain })]
    const hide = (n) => ({ ...act('hide-user', [keyOf(user(n))]), localOnly: true })
    const [before] = await a.store.publish([hide(1)])
    const { mentions } = connect(a, b)
    await settled(a, b)
    const [after, message] = await a.store.publish([hide(2), text('public')])
    await holds(b, message)
    expect([mentions(before.hash), mentions(after.hash)]).toEqual([false, false])
    expect(await scriptedPeer(a).ask({ type: 'post-request', hashes: [before.hash] })).toEqual([])
  })
})

test('a blocked peer is disconnected and refused, until the unblock (moderation 4.6.1.1)', async () => {
  const [a, b] = [await openHost(), await openHost()]
  const { ofA } = connect(a, b)
  await settled(a, b)
  await a.store.publish([block(b.key, { localOnly: true })])
  expect((await ofA.closed).reason).toBe('The peer is blocked.')
  expect(await connect(a, b).ofA.ready).toBe(false)
  expect(a.sync.refuses(b.exchangeKey)).toBe(true)

  const unblocked = new Promise((resolve) => a.sync.on('unblocked', resolve))
  await a.store.publish([{ ...unblock(b.key), localOnly: true }])
  await unblocked
  expect(await connect(a, b).ofA.ready).toBe(true)
})

test('a connected peer that is blocked with notice gets the block before it is disconnected (moderation 5.1.4)', async () => {
  const [a, b] = [await openHost(), await openHost()]
  const { ofA, mentions } = connect(a, b)
  await settled(a, b)
  const [notice, later] = await a.store.publish([block(b.key, { notify: true }), text('later')])
  await a.store.publish([act('hide-user', [b.key])])
  await ofA.closed
  await settled(b)
  expect([mentions(toHex(notice.bytes)), mentions(later.hash)]).toEqual([true, false])
  await holds(b, notice)
})

test('fingerprints are the same with and without the posts that are withheld', async () => {
  const [blocker, blocked] = [user(1), user(2)]
  const common = [sign(blocker, block(keyOf(blocked)), 1), ...chain(user(3), 100)]
  const sizes = []
  for (const secret of [[], chain(blocker, 40)]) {
    const [c, b] = [
      await openHost({ posts: [...common, ...secret] }),
      await openHost({ identity: blocked, posts: common.slice(1) }),
    ]
    const link = connect(c, b)
    await settled(b, c)
    sizes.push(link.bytes())
  }
  expect(sizes[1]).toBe(sizes[0])
})
