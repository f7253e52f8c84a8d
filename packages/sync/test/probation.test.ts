import { expect, test } from 'vitest'
import { Probation } from '../src/pull/probation.ts'

/** Each stand-in for a post is its own outcome. */
function probation() {
  const batches = []
  const ingest = async (posts) => batches.push(posts.length) && posts
  return { batches, peer: new Probation({ ingestPaced: ingest }) }
}

test('a peer that forges costs 2 verifications, however many posts it sends (wire 7.2.1.3)', async () => {
  const { batches, peer } = probation()
  const responses = [1, 2, 3].map(() => peer.ingest(Array(512).fill('bad-signature'), false))
  for (const { reason } of await Promise.allSettled(responses)) expect(reason.code).toBe('SYNC_PEER_FAULT')
  expect(batches).toEqual([2])
})

test.each(['stored', 'store-full', 'postponed'])(
  'an honest peer is soon verified in whole batches: %s',
  async (outcome) => {
    const { batches, peer } = probation()
    for (const _ of [1, 2]) expect(await peer.ingest(Array(512).fill(outcome), false)).toHaveLength(512)
    expect(batches).toEqual([2, 10, 50, 250, 200, 512])
  },
)

test('posts that are refused before they are verified earn nothing', async () => {
  const { batches, peer } = probation()
  await peer.ingest(Array(6).fill('future'), false)
  expect(batches).toEqual([2, 2, 2])
})
