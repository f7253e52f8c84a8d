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
