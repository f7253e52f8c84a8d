import { updateInfo } from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import { expect, test } from 'vitest'
import {
  chain,
  clock,
  hashesOf,
  keyOf,
  log,
  openHost,
  scriptedPeer,
  settled,
  sign,
  text,
  user,
} from './hosts.ts'

const ada = user(1)
const legacyPeer = (host) => scriptedPeer(host, { dialect: legacyDialect })

test('a legacy peer that says nothing to a Post Request is not waited for', async () => {
  const host = await openHost()
  const script = legacyPeer(host)
  script.serve(chain(ada, 2), { 'post-request': () => {} })
  await settled(host)
  expect([host.sync.peers, host.sync.progress().pending]).toEqual([[script.peer], 0])
})

test('a legacy peer that is only slow keeps its Post Request', async () => {
  const posts = chain(ada, 1)
  const host = await openHost()
  const script = legacyPeer(host)
  const slowly = (...messages) => clock.after(8000, () => messages.forEach(script.send))
  script.serve(posts, {
    'post-request': ({ id }) =>
      slowly(
        { type: 'post-response', id, posts: [posts[0].bytes] },
        { type: 'post-response', id, posts: [] },
      ),
    'channel-list-request': ({ id }) => slowly({ type: 'channel-list-response', id, channels: ['main'] }),
  })
  await settled(host)
  expect(await log(host)).toEqual(['message 0'])
})

test('a legacy peer is given no delete that it would throw on', async () => {
  const targets = [
    text('deleted'),
    { type: 'topic', channel: 'main', topic: 'deleted' },
    { type: 'leave', channel: 'main' },
    { type: 'info', layout: 'earlier', pairs: updateInfo([], { name: 'ada' }) },
    { type: 'role', reason: '', localOnly: false, channel: '', recipient: keyOf(user(2)), role: 'mod' },
  ].map((body) => sign(ada, body, 1))
  const remove = (...posts) => sign(ada, { type: 'delete', hashes: hashesOf(posts) }, 2)
  const [ofText, ...others] = targets.map((target) => remove(target))
  const ofUnknown = remove(sign(ada, text('never held'), 1))
  const deletes = [ofText, ofUnknown, ...others, remove(...targets)]
  const script = legacyPeer(await openHost({ posts: [...targets, ...deletes] }))
  const given = await script.ask({ type: 'post-request', hashes: hashesOf(deletes) })
  expect(given).toEqual([ofText.bytes, ofUnknown.bytes])
})

test("a legacy peer's Post Request is left to its other peers when we hold none of the posts", async () => {
  const [held, missing] = chain(ada, 2)
  const script = legacyPeer(await openHost({ posts: [held] }))
  const id = script.send({ type: 'post-request', hashes: [missing.hash] })
  expect(await script.ask({ type: 'post-request', hashes: [held.hash] })).toEqual([held.bytes])
  expect(script.inbox.filter((message) => message.id === id)).toEqual([])
})
