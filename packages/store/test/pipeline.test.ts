import { expect, test } from 'vitest'
import { ada, bo, chain, memoryBackend, NOW, open, sign, text } from './support.ts'

test('a live message of several steps waits for one commit of history, not for one at each step', async () => {
  const backend = memoryBackend()
  const write = backend.write.bind(backend)
  let now = NOW
  backend.write = (work) => {
    now += 20
    return write(work)
  }
  const clock = { now: () => now, after: (_, callback) => void setImmediate(callback) }
  const store = await open({ backend, clock })
  const commits = []
  const firstCommit = new Promise((resolve) =>
    store.on('change', ({ added }) => resolve(commits.push(added.length))),
  )
  const history = store.ingest(chain(ada, 3072))

  await firstCommit
  const live = sign(bo, text('live'), NOW)
  for (let step = 0; step < 5; step++) await store.announced('#main', [live.hash])
  await store.ingest([live], { urgent: true })
  await history
  expect(commits).toEqual([1024, 1, 1024, 1024])
})

test('a lone live message overtakes a flood of them', async () => {
  const store = await open()
  const flood = chain(ada, 640)
  const stored = []
  store.on('change', ({ added }) => stored.push(...added))
  const [lone] = chain(bo, 1)
  const batches = Array.from({ length: 20 }, (_, n) => flood.slice(32 * n, 32 * n + 32))
  await Promise.all([...batches, [lone]].map((posts) => store.ingest(posts, { urgent: true })))
  expect(stored).toHaveLength(641)
  expect(stored.indexOf(lone)).toBeLessThan(200)
})
