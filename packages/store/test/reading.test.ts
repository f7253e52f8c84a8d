import { updateInfo } from '@cable/codec'
import { expect, test } from 'vitest'
import { timeBound } from '../src/index.ts'
import {
  ada,
  bo,
  chain,
  countingBackend,
  cy,
  hashesOf,
  keyOf,
  log,
  NOW,
  open,
  seededRandom,
  sign,
  text,
} from './support.ts'

const topic = (author, words, timestamp, links) =>
  sign(author, { type: 'topic', channel: 'main', topic: words }, timestamp, links)

test('links come before timestamps, and timestamps before hashes (wire 5.1.3)', async () => {
  const store = await open()
  const question = sign(ada, text('question'), 500)
  const answer = sign(bo, text('answer'), 100, [question])
  const twins = [sign(ada, text('x'), 900), sign(bo, text('y'), 900)]
  await store.ingest([answer, sign(cy, text('aside'), 300), ...twins])
  expect((await log(store)).slice(0, 2)).toEqual(['answer', 'aside'])
  await store.ingest([question])
  const byHash = twins.toSorted((a, b) => (a.hash < b.hash ? -1 : 1)).map((post) => post.text)
  expect(await log(store)).toEqual(['aside', 'question', 'answer', ...byHash])
})

test.each([
  ['honest clocks', () => chain(ada, 20_000)],
  ['a chain whose timestamps run backwards', () => chain(ada, 20_000, { start: 30_000_000, stepMs: -1000 })],
])('with %s, a page and a new post cost little, and a long chain does not recurse', async (_, make) => {
  const { backend, cost } = countingBackend()
  const store = await open({ backend })
  const posts = make()
  // The root comes last, so that with the skewed chain every other post has to move.
  await store.ingest(posts.slice(1))
  await store.ingest(posts.slice(0, 1))
  expect(hashesOf((await store.page('main')).posts)).toEqual(hashesOf(posts.slice(-50)))
  expect(await cost(() => store.page('main'))).toBeLessThan(110)
  expect(await cost(() => store.ingest([sign(bo, text('next'), 5, posts.slice(-1))]))).toBeLessThan(30)
})

test('pages run both ways, and a cursor outlives its post', async () => {
  const store = await open()
  const posts = chain(ada, 10)
  await store.ingest(posts)
  const newest = await store.page('MAIN', { limit: 4 })
  await store.ingest([sign(ada, { type: 'delete', hashes: [posts[6].hash] }, 1)])
  const read = async (options) => {
    const { posts, more } = await store.page('main', options)
    return [posts.map((post) => Number(post.text.slice(8))), more]
  }
  expect(await read({ limit: 4, before: newest.cursors[0] })).toEqual([[2, 3, 4, 5], true])
  expect(await read({ limit: 3, after: newest.cursors[0] })).toEqual([[7, 8, 9], false])
  expect(await read({ limit: 2, oldest: true })).toEqual([[0, 1], true])
  expect(await read({ since: posts[8].timestamp })).toEqual([[8, 9], false])
  await expect(store.page('main', { before: 'yesterday' })).rejects.toMatchObject({
    code: 'STORE_BAD_ARGUMENT',
  })
})

test('channels are listed once, as their oldest post spells them, by UTF-8 bytes (wire 5.4.1)', async () => {
  const store = await open()
  const names = ['straße', 'STRASSE', '😀', 'ｚ', 'Café', 'cafe\u0301']
  await store.ingest(names.map((name, n) => sign(ada, text('hi', name), 100 - n)))
  expect(await store.channels()).toEqual(['STRASSE', 'cafe\u0301', 'ｚ', '😀'])
})

test('text and topics make a member, until a leave (wire 5.4.3)', async () => {
  const store = await open()
  const leave = (author, timestamp) => sign(author, { type: 'leave', channel: 'main' }, timestamp)
  await store.ingest([
    leave(ada, 1),
    sign(ada, text('back'), 2),
    topic(bo, 't', 1),
    sign(cy, text('bye'), 1),
    leave(cy, 2),
  ])
  expect(await store.members('main')).toEqual([keyOf(ada), keyOf(bo)].sort())
  expect(await store.isMember('main', keyOf(cy))).toBe(false)
})

test('an empty topic clears the topic, and the latest info replaces all earlier (wire 5.4.2, 6.2.4)', async () => {
  const store = await open()
  const info = (change, timestamp) => sign(ada, { type: 'info', pairs: updateInfo([], change) }, timestamp)
  const latest = info({ acceptsRoles: false }, 2)
  await store.ingest([topic(ada, '', 2), topic(ada, 'old', 1), latest, info({ name: 'ada' }, 1)])
  expect(await store.channel('main')).toEqual({ name: 'main', topic: '' })
  expect(await store.info([keyOf(ada), keyOf(bo)])).toEqual([latest, undefined])
})

test('state includes the chain back to an ancestor with a later timestamp, and no more (wire 6.3.2.4.1)', async () => {
  const store = await open()
  const before = sign(ada, text('before'), 50)
  const ahead = topic(bo, 'ahead', 900, [before])
  const between = sign(ada, text('between'), 60, [ahead])
  const unrelated = sign(cy, text('unrelated'), 70)
  const latest = topic(ada, 'latest', 100, [between, unrelated])
  await store.ingest([before, ahead, between, unrelated, latest])
  expect(hashesOf(await store.state('main')).sort()).toEqual(hashesOf([latest, between, ahead]).sort())
})

test('find takes any prefix of a hash', async () => {
  const store = await open()
  const posts = chain(ada, 200)
  await store.ingest(posts)
  expect(await store.find(posts[5].hash.slice(0, 9))).toEqual([posts[5]])
  expect(await store.find('a')).toHaveLength(8)
  expect(await store.find('not hex')).toEqual([])
})

test('stored sums give the same summaries and parts as reading every post', async () => {
  const { backend, cost } = countingBackend()
  const store = await open({ backend })
  const random = seededRandom(5)
  const posts = [
    ...chain(ada, 3000, { stepMs: 400_000 }),
    ...chain(bo, 300, { start: 600_000_000, stepMs: 0 }),
  ]
  await store.ingest(posts)
  const [summed, read] = [store.feed('#main'), store.feed('#main', () => true)]
  const bound = () => {
    const { timestamp, hash } = posts[random(posts.length)]
    return (timeBound(timestamp) + hash).slice(0, [0, 6, 8, 10, 14, 78][random(6)])
  }
  for (let round = 0; round < 30; round++) {
    const [from, to] = [bound(), round % 5 === 0 ? 'ff' : bound()].sort()
    const whole = await read.summarize({ from, to })
    expect(await summed.summarize({ from, to })).toEqual(whole)
    const parts = await summed.divide({ from, to }, 100)
    expect(parts.map((part) => part.to)).toEqual([to, ...parts.slice(0, -1).map((part) => part.from)])
    expect(parts.reduce((total, { count }) => total + count, 0)).toBe(whole.count)
    for (const { count, sum, ...range } of parts.slice(0, 3)) {
      expect(await read.summarize(range)).toEqual({ count, sum })
      expect(count).toBeLessThanOrEqual(100)
    }
  }
  expect(await cost(() => summed.summarize({ from: '', to: 'ff' }))).toBeLessThan(100)
})

test('settings are kept by name, and each write is an event', async () => {
  const store = await open()
  const heard = []
  store.on('change', ({ settings }) => heard.push(...settings))
  await store.settings.set('read/é', `${NOW}`)
  await Promise.all([1, 2, 3].map(() => store.settings.update('count', (old = '0') => `${Number(old) + 1}`)))
  expect(await store.settings.list('read/')).toEqual(new Map([['read/é', `${NOW}`]]))
  expect(await store.settings.get('count')).toBe('3')
  expect(heard).toEqual(['read/é', 'count', 'count', 'count'])
})

test('a text or a join creates a channel, whose topic starts empty (wire 5.4, 5.4.2)', async () => {
  const store = await open()
  await store.ingest([sign(ada, text('first'), 1), sign(bo, { type: 'join', channel: 'side' }, 2)])
  expect(await store.channels()).toEqual(['main', 'side'])
  expect(await store.channel('side')).toEqual({ name: 'side', topic: '' })
})

test.each(['izmir', 'İZMİR', 'IRMAK', 'ırmak'])(
  'a search for %s finds Turkish text in the other case',
  async (wanted) => {
    const store = await open()
    await store.ingest([sign(ada, text('İzmir Irmak'), 1), sign(ada, text('izmir ırmak'), 2)])
    const found = []
    for await (const post of store.search(wanted)) found.push(post.text)
    expect(found).toEqual(['izmir ırmak', 'İzmir Irmak'])
  },
)
