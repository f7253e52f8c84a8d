import { describe, expect, test } from 'vitest'
import {
  ada,
  bo,
  chain,
  countingBackend,
  cy,
  hashesOf,
  keyOf,
  log,
  me,
  NOW,
  open,
  sign,
  text,
} from './support.ts'

const DAY = 86_400_000
const remove = (identity, posts) => sign(identity, { type: 'delete', hashes: hashesOf(posts) }, NOW)
const info = (identity, timestamp) => sign(identity, { type: 'info', pairs: [] }, timestamp)
const unknown = (count, from = 0) =>
  Array.from({ length: count }, (_, number) => ({ hash: (from + number).toString(16).padStart(64, '0') }))
const block = (identity, recipient, timestamp) =>
  sign(
    identity,
    { type: 'block', recipients: [recipient], drop: false, notify: false, reason: '' },
    timestamp,
  )

/** `count` messages that a post from tomorrow holds back. */
function skewed(count) {
  const posts = [sign(ada, text('tomorrow'), NOW + DAY)]
  for (let n = 0; n < count; n++) posts.push(sign(ada, text(`held ${n}`), 1000 + n, posts.slice(-1)))
  return posts
}

/** A store that holds `posts`, and whose budget of 10 a second is 10 seconds in debt. */
async function strained(posts = [], options = {}) {
  const time = { now: NOW }
  const clock = { now: () => time.now, after: () => () => {} }
  const store = await open({ clock, limits: { upkeepPerSecond: 10 }, ...options })
  await store.ingest(posts)
  expect(await store.ingestPaced([sign(cy, text('links', 'other'), 1, unknown(207, 10_000))])).toEqual([
    'stored',
  ])
  return { store, time, outcome: async (...offered) => (await store.ingestPaced(offered)).at(-1) }
}

const held = skewed(600)
const parent = sign(ada, text('parent'), 1)
const star = [parent, ...Array.from({ length: 17_000 }, (_, n) => sign(ada, text('child'), 10 + n, [parent]))]
const channels = Array.from({ length: 600 }, (_, n) => sign(ada, text('hello', `channel ${n}`), 1))
const blocks = unknown(17_000).map(({ hash }, n) => block(ada, hash, n))
const waiting = Array.from({ length: 17_000 }, (_, n) =>
  sign(ada, { type: 'delete', hashes: hashesOf(unknown(1)) }, n),
)

describe('once the upkeep budget is spent (wire 7.2.1.3)', () => {
  test.each([
    ['has many links', [], [sign(bo, text('links'), 1, unknown(600))]],
    ['deletes many posts', [], [remove(bo, unknown(600))]],
    ['goes in ahead of many that a skewed clock holds back', held, [sign(bo, text('early'), 1, [held[0]])]],
    ['makes a skewed clock hold others back', held.slice(1), [held[0]]],
    ['does so through a parent in the same commit', held.slice(2), [held[0], held[1]]],
    ['deletes what holds others back', held, [remove(ada, [held[0]])]],
    ['links to a post that very many link to', star, [sign(bo, text('one more'), NOW, [parent])]],
    ['deletes one of those', star, [remove(ada, [star[1]])]],
    ['names a hash that very many deletes name', waiting, [remove(bo, unknown(1))]],
    ['deletes user info, among many channels', [...channels, info(ada, 1)], [remove(ada, [info(ada, 1)])]],
    ['is such info, and came after its delete', [...channels, remove(ada, [info(ada, 1)])], [info(ada, 1)]],
    ['is such info, and comes with its delete', channels, [remove(ada, [info(ada, 1)]), info(ada, 1)]],
    [
      'comes after many deletes of its own',
      [1, 2, 3].map((n) => sign(ada, { type: 'delete', hashes: [parent.hash] }, n)),
      [parent],
    ],
    [
      'is very large',
      [],
      [
        sign(
          bo,
          {
            type: 'info',
            pairs: Array.from({ length: 100 }, (_, n) => ({ key: `key ${n}`, value: new Uint8Array(4000) })),
          },
          1,
        ),
      ],
    ],
    ['moderates, among many moderation posts', blocks, [block(bo, keyOf(cy), 1)]],
    ['deletes one of them', blocks, [remove(ada, [blocks[0]])]],
  ])('a post that %s waits until it has refilled', async (_, posts, offered) => {
    const { store, time, outcome } = await strained(posts)
    expect(await outcome(...offered)).toBe('postponed')
    expect(await store.announced('deletes', [offered.at(-1).hash])).toHaveLength(1)
    time.now += 61_000
    expect(await outcome(...offered)).toMatch(/^(stored|deleted)$/)
  })

  const history = chain(ada, 50)
  test.each([
    ['a message', history, sign(bo, text('hello'), NOW, history.slice(-1))],
    ['a message behind a skewed clock', held, sign(bo, text('hello'), NOW, held.slice(-1))],
    ['a message that merges 128 heads', [], sign(bo, text('hello'), NOW, unknown(128))],
    ['a delete of 100 messages', history, remove(ada, [...history, ...unknown(50)])],
    ['older history', history.slice(1), history[0]],
    ['a delete', history, remove(ada, [history[10]])],
    ['user info', history, info(bo, 1)],
    ['a block', history, block(bo, keyOf(cy), 1)],
    ["the local user's post from another machine", [], sign(me, text('links'), 1, unknown(600))],
  ])('%s does not wait', async (_, posts, post) => {
    expect(await (await strained(posts)).outcome(post)).toBe('stored')
  })

  test("an authority's moderation does not wait", async () => {
    const { store, outcome } = await strained(blocks)
    await store.publish([{ type: 'role', recipient: keyOf(bo), role: 'mod', channel: '', reason: '' }])
    expect(await outcome(block(bo, keyOf(ada), NOW + 1000))).toBe('stored')
  })

  test('an import does not wait, even in one commit with posts that do', async () => {
    const { store } = await strained()
    const [first, paced, imported] = [1, 2, 3].map((n) => sign(bo, text(`post ${n}`), n, unknown(600)))
    const outcomes = await Promise.all([
      store.ingestPaced([first]),
      store.ingestPaced([paced]),
      store.ingest([imported]),
    ])
    expect([outcomes.flat(), await log(store)]).toEqual([['postponed', 'postponed', 'stored'], ['post 3']])
  })
})

test('finding out that a delete is costly does not read what its targets link to', async () => {
  const { backend, cost } = countingBackend()
  const targets = [0, 1, 2].map((n) => sign(ada, text('links'), n, unknown(2000, 20_000 + 2000 * n)))
  const { outcome } = await strained(targets, { backend })
  expect(await cost(async () => expect(await outcome(remove(ada, targets))).toBe('postponed'))).toBeLessThan(
    20,
  )
})

test('offering postponed posts again does not keep the budget spent', async () => {
  const { time, outcome } = await strained()
  const costly = Array.from({ length: 50 }, (_, n) => sign(bo, text('links'), n, unknown(600)))
  for (const _ of Array(9)) {
    time.now += 1000
    expect(await outcome(...costly)).toBe('postponed')
  }
  time.now += 2000
  expect(await outcome(costly[0])).toBe('stored')
})

test('one commit takes only as many posts with thousands of links as the budget covers', async () => {
  const store = await open()
  const posts = [0, 1, 2, 3, 4].map((n) => sign(bo, text('links'), n, unknown(8000, 8000 * n)))
  expect(await store.ingestPaced(posts)).toEqual(['stored', 'stored', 'stored', 'postponed', 'postponed'])
})

test('moving the posts behind a skewed clock is paid for', async () => {
  const store = await open({ limits: { upkeepPerSecond: 1 } })
  await store.ingest(held)
  const early = (n) => store.ingestPaced([sign(bo, text('early'), n, [held[0]])])
  expect([await early(1), await early(2)]).toEqual([['stored'], ['postponed']])
})

test('ordinary history pays for itself, in either direction', async () => {
  const store = await open({ limits: { upkeepPerSecond: 1 } })
  await store.ingestPaced(chain(ada, 500))
  await store.ingestPaced(chain(bo, 500).reverse())
  expect(await store.ingestPaced([sign(cy, text('links'), 1, unknown(600))])).toEqual(['stored'])
})
