import { decodePost, fromHex, readInfo } from '@cable/codec'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { describe, expect, it } from 'vitest'
import { common, keyOf, load, openStore } from './support.ts'

const crypto = sodiumCrypto()
const USERS = Object.keys(common.users)

/** Each turns the posts into the batches in which they arrive. */
const ARRIVALS = {
  'as listed': (posts) => posts.map((post) => [post]),
  'in reverse': (posts) => posts.map((post) => [post]).reverse(),
  'all at once, by hash': (posts) => [posts.toSorted((a, b) => (a.hash < b.hash ? -1 : 1))],
}

const mapValues = async (object, observe) =>
  Object.fromEntries(
    await Promise.all(Object.entries(object).map(async ([key, value]) => [key, await observe(key, value)])),
  )

/** What the store says to each question that the scenario asks. */
function observe(store, posts, questions) {
  const { moderation } = store
  const labels = Object.keys(posts)
  const labelOf = ({ hash }) => labels.find((label) => posts[label].hash === hash)
  const whoseHolding = async (some, held) => {
    const found = await store.get(some.map((label) => posts[label].hash))
    return some.filter((_, index) => (found[index] !== undefined) === held)
  }
  const answers = {
    held: (some) => whoseHolding(some, true),
    absent: (some) => whoseHolding(some, false),
    shown: (channels) =>
      mapValues(channels, async (channel) => (await store.page(channel)).posts.map(labelOf)),
    channels: () => store.channels(),
    topics: (channels) => mapValues(channels, async (channel) => (await store.channel(channel))?.topic),
    members: (channels) =>
      mapValues(channels, async (channel) => {
        const members = await store.members(channel)
        return USERS.filter((user) => members.includes(keyOf(user)))
      }),
    names: (users) =>
      mapValues(users, async (user) => readInfo((await store.info([keyOf(user)]))[0]).name ?? null),
    roles: (channels) =>
      mapValues(channels, (channel, users) =>
        mapValues(users, (user) => moderation.role(keyOf(user), channel)),
      ),
    blocked: () => USERS.filter((user) => moderation.blocks(keyOf(user))),
    withheld: (users) =>
      mapValues(users, (user) =>
        labels.filter((label) => moderation.withholding([keyOf(user)]).withholds(posts[label])),
      ),
  }
  return mapValues(questions, (name, question) => answers[name](question))
}

describe.each(['order', 'deletes', 'moderation'])('%s.json', (file) => {
  it.each(load(file).scenarios)('$name ($section)', async (scenario) => {
    const posts = await mapValues(scenario.posts, (_, bytes) => decodePost(fromHex(bytes), { crypto }))
    const roles = Object.entries(scenario.seed ?? {}).map(([user, role]) => ({
      publicKey: keyOf(user),
      role,
    }))
    for (const [arrival, batches] of Object.entries(ARRIVALS).slice(0, scenario.any_order ? undefined : 1)) {
      const store = await openStore({ crypto })
      if (roles.length > 0) await store.setSeed({ roles })
      for (const batch of batches(Object.values(posts))) await store.ingest(batch)
      await store.ingest(Object.values(posts))
      expect(await observe(store, posts, scenario.expect), arrival).toEqual(scenario.expect)
    }
  })
})
