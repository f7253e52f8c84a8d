import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { resolveModeration } from '../src/index.ts'
import { modelRoles } from './role-model.ts'
import { aleph, bert, cashew, story, ursula, xu } from './story.ts'

const USERS = [ursula, aleph, bert, cashew, xu, 'yara']
const CONTEXTS = ['', 'one', 'two']
const LAST = 30 // Few timestamps for many posts, so that ties are common.
const TEXTS = USERS.flatMap((author) =>
  ['one', 'two'].map((channel) => ({
    type: 'text',
    hash: author + channel,
    author,
    channel,
    timestamp: LAST / 2,
  })),
)

const user = fc.constantFrom(...USERS)
const users = fc.array(user, { minLength: 1, maxLength: 2 })
const channel = fc.constantFrom('', ...CONTEXTS)
const time = fc.noBias(fc.nat(LAST))
const body = (type, fields) =>
  fc.record({
    type: fc.constant(type),
    author: user,
    timestamp: time,
    localOnly: fc.nat(9).map((n) => n === 5),
    ...fields,
  })
const action = (name, recipients) =>
  body('moderation', { channel, recipients, action: fc.constantFrom(name, name, `un${name}`) })
const hashes = fc.constantFrom(...TEXTS.map(({ hash }) => [hash]))

const role = body('role', {
  channel,
  recipient: user,
  role: fc.constantFrom('admin', 'admin', 'mod', 'user'),
})
const anyPost = fc.oneof(
  { arbitrary: role, weight: 4 },
  action('hide-user', users),
  action('hide-post', hashes),
  action('drop-post', hashes),
  action('drop-channel', fc.constant([])),
  body('block', { recipients: users, drop: fc.boolean(), notify: fc.boolean() }),
  body('unblock', { recipients: users, undrop: fc.boolean() }),
)
const postsOf = (arbitrary) =>
  fc.array(arbitrary, { maxLength: 60, size: 'max' }).map((bodies) => {
    const s = story()
    return bodies.map((fields) => s.post(fields.author, fields))
  })
const viewpoint = fc.record({
  self: fc.constant(ursula),
  declined: fc.constantFrom([], [], [], [xu]).map((list) => new Set(list)),
  seed: fc.record({
    roles: fc.array(fc.record({ publicKey: user, role: fc.constantFrom('admin', 'admin', 'mod') }), {
      maxLength: 3,
    }),
    revokedAt: fc.option(time, { nil: undefined, freq: 2 }),
  }),
})
const check = (numRuns, property) => fc.assert(property, { seed: 3, numRuns })

function effects(view) {
  return {
    roles: view.roles(),
    posts: TEXTS.map((text) => [view.hides(text), view.drops(text), view.refuses(text)]),
    blocked: USERS.filter((key) => view.blocks(key)),
  }
}

function everything(view, posts) {
  return {
    ...effects(view),
    log: view.log().map(({ post, effect }) => post.hash + effect),
    state: view.state({ channels: ['one'], oldest: 0 }).map(({ hash }) => hash),
    withheld: USERS.map((peer) => [...posts, ...TEXTS].map(view.withholding([peer]).withholds).join()),
  }
}

describe('for any set of posts', () => {
  it('neither order of arrival nor repeats change roles or effects (moderation 4.2.5, 4.4.4)', () => {
    const shuffled = postsOf(anyPost).chain((posts) =>
      fc.tuple(
        fc.constant(posts),
        fc.shuffledSubarray([...posts, ...posts], { minLength: posts.length * 2 }),
      ),
    )
    check(
      300,
      fc.property(shuffled, viewpoint, ([posts, arrivals], options) => {
        const expected = everything(resolveModeration(posts, options), posts)
        expect(everything(resolveModeration(arrivals, options), posts)).toEqual(expected)
      }),
    )
  })

  it('roles, and the authority at every instant, are those of a plain model (moderation 4.2.5, 4.4.3)', () => {
    // Each user hides a different stranger at each instant, which shows when they had authority.
    const s = story()
    const probes = USERS.flatMap((author) =>
      Array.from({ length: LAST + 2 }, (_, timestamp) => {
        const name = `${author}@${timestamp}`
        return s.act(author, 'hide-user', name, { timestamp, hash: name, channel: 'one' })
      }),
    )
    check(
      600,
      fc.property(postsOf(role), viewpoint, (posts, options) => {
        const view = resolveModeration([...posts, ...probes], options)
        for (const context of CONTEXTS) {
          const model = modelRoles(posts, options, context)
          expect(USERS.map((key) => view.role(key, context))).toEqual(
            USERS.map((key) => model(key, Infinity)),
          )
          if (context !== 'one') continue
          const wrong = (probe) =>
            view.hidesUser(probe.hash, 'one') !== (model(probe.author, probe.timestamp) !== 'user')
          expect(probes.filter(wrong)).toEqual([])
        }
      }),
    )
  })

  it('a newcomer who gets only the moderation state sees the same effects (moderation 5.2.1.1)', () => {
    check(
      300,
      fc.property(postsOf(anyPost), viewpoint, (all, options) => {
        const posts = all.filter((post) => !post.localOnly)
        const host = resolveModeration(posts, { self: 'host', declined: options.declined })
        const received = host.state({ channels: ['one', 'two'], oldest: 0 })
        expect(effects(resolveModeration(received, options))).toEqual(
          effects(resolveModeration(posts, options)),
        )
      }),
    )
  })

  it('the changes point at every post that is newly dropped, and report what is lifted', () => {
    check(
      400,
      fc.property(postsOf(anyPost), viewpoint, (posts, options) => {
        const views = [posts, posts.slice(2)].map((set) => resolveModeration(set, options))
        for (const [then, now] of [views, views.toReversed()]) {
          const { dropped, lifted } = now.changesSince(then)
          const named = [...dropped.posts, ...dropped.channels, ...dropped.users]
          for (const text of TEXTS) {
            if (now.drops(text) && !then.drops(text)) {
              expect([text.hash, text.channel, text.author].some((name) => named.includes(name))).toBe(true)
            }
            if (then.refuses(text) && !now.refuses(text)) expect(lifted).toBe(true)
          }
          for (const peer of [[], ...USERS.map((key) => [key])]) {
            const [before, after] = [then.withholding(peer), now.withholding(peer)]
            const isFreed = (post) => before.withholds(post) && !after.withholds(post)
            if ([...posts.slice(2), ...TEXTS].some(isFreed)) expect(lifted).toBe(true)
          }
        }
      }),
    )
  })
})
