import { draft8, MessageDecoder, toHex } from '@cable/codec'
import { toExchangeKey } from '@cable/crypto'
import { Store } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { messagePair } from '@cable/transport'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { beforeEach, onTestFinished } from 'vitest'
import { hashesOf, keyOf, quickCrypto, user } from '../../store/src/testing/cast.ts'
import { Sync } from '../src/index.ts'

export * from '../../store/src/testing/cast.ts'

/** Every host's clock. It runs ahead whenever nothing else is left to do, so no test waits in real time. */
export let clock: VirtualClock
let hosts = 0

beforeEach(() => {
  const own = new VirtualClock()
  let isRunning = true
  const run = async () => {
    while (isRunning) await own.advance(10)
  }
  clock = own
  hosts = 100
  void run()
  return () => {
    isRunning = false
  }
})

export async function openHost({
  identity = user(hosts++),
  posts = [],
  store: storeOptions = {},
  ...options
} = {}) {
  const crypto = options.crypto ?? quickCrypto
  const store = await Store.open({
    backend: memoryBackend(),
    identity,
    crypto,
    clock,
    ...storeOptions,
  })
  await store.ingest(posts)
  const sync = new Sync({ store, clock, ...options, crypto })
  const errors = []
  sync.on('error', (error) => errors.push(error))
  store.on('error', (error) => errors.push(error))
  onTestFinished(async () => {
    await Promise.all(sync.peers.map((peer) => peer.close('The test is over.', { abort: true })))
    await sync.close()
    if (errors.length > 0) throw errors[0]
  })
  return {
    store,
    sync,
    identity,
    errors,
    key: keyOf(identity),
    exchangeKey: toExchangeKey(identity.publicKey),
  }
}

/** Connects two hosts, and records every message that either sends. */
export function connect(a, b, { dialect } = {}) {
  const traffic = []
  const tap = (stream) => ({
    read: () => stream.read(),
    close: () => stream.close(),
    abort: (reason) => stream.abort(reason),
    write(messages) {
      traffic.push(...messages)
      return stream.write(messages)
    },
  })
  const [left, right] = messagePair().map(tap)
  const known = (host) => (dialect ? { dialect } : { remoteKey: host.exchangeKey })
  return {
    ofA: a.sync.connect(left, { address: 'b', dialled: true, ...known(b) }),
    ofB: b.sync.connect(right, { address: 'a', ...known(a) }),
    traffic,
    bytes: () => traffic.reduce((total, { length }) => total + length + 36, 0),
    mentions: (hash) => traffic.some((bytes) => toHex(bytes).includes(hash)),
  }
}

export const settled = (...all) => Promise.all(all.map(({ sync }) => sync.settled()))

export async function log({ store }, channel = 'main') {
  return (await store.page(channel, { limit: 100_000 })).posts.map((post) => post.text)
}

/** Resolves once `check` holds, trying it after each change to the host's store. */
export function until({ store }, check) {
  return new Promise((resolve, reject) => {
    const test = async () => {
      if (!(await check())) return
      stop()
      resolve()
    }
    const stop = store.on('change', () => test().catch(reject))
    test().catch(reject)
  })
}

export const holds = (host, post) => until(host, async () => (await host.store.get([post.hash]))[0])

/** A peer whose every message the test writes, and whose every received message it can wait for. */
export function scriptedPeer(host, { identity = user(99), reads = true, dialect = draft8 } = {}) {
  const [theirs, ours] = messagePair()
  const remoteKey = dialect.quirks ? undefined : toExchangeKey(identity.publicKey)
  const peer = host.sync.connect(theirs, { address: 'script', remoteKey, dialect })
  const inbox = []
  const answerers = new Map()
  let wake = () => {}
  let ids = 0

  const send = (message) => {
    const id = message.id ?? (++ids).toString(16).padStart(2 * dialect.requestIdBytes, '0')
    ours.write([dialect.encode({ ...message, id })]).catch(() => {})
    return id
  }
  const read = async () => {
    for (let bytes = await ours.read(); bytes; bytes = await ours.read()) {
      const [message] = new MessageDecoder({ dialect }).push(bytes)
      answerers.get(message.type)?.(message)
      inbox.push(message)
      wake()
    }
  }
  if (reads) read().catch(() => {})

  const next = async (matches) => {
    for (;;) {
      const index = inbox.findIndex(matches)
      if (index !== -1) return inbox.splice(index, 1)[0]
      await new Promise((resolve) => {
        wake = resolve
      })
    }
  }
  /** The items of every response to a request, up to the one that concludes it. */
  const ask = async (request) => {
    const id = send(request)
    const items = []
    for (;;) {
      const { hashes, posts, channels } = await next((message) => message.id === id)
      if (channels) return channels
      if ((hashes ?? posts).length === 0) return items
      items.push(...(hashes ?? posts))
    }
  }
  /** Plays a plain peer that holds `posts`; `overrides` replace its answers by request type. */
  const serve = (posts, overrides = {}) => {
    const reply = (type, field, id, items, conclude = true) => {
      if (items.length > 0) send({ type, id, [field]: items })
      if (conclude) send({ type, id, [field]: [] })
    }
    const defaults = {
      'channel-list-request': ({ id }) => send({ type: 'channel-list-response', id, channels: ['main'] }),
      'moderation-state-request': ({ id, future }) => reply('hash-response', 'hashes', id, [], !future),
      'channel-state-request': ({ id, future }) => reply('hash-response', 'hashes', id, [], !future),
      'time-range-request': ({ id, start, end, limit }) => {
        const inRange = posts.filter(({ timestamp }) => timestamp >= start && timestamp < (end || Infinity))
        reply('hash-response', 'hashes', id, hashesOf(inRange).slice(0, limit || undefined), end !== 0)
      },
      'post-request': ({ id, hashes }) => {
        const found = posts.filter(({ hash }) => hashes.includes(hash)).map(({ bytes }) => bytes)
        reply('post-response', 'posts', id, found)
      },
    }
    for (const [type, answer] of Object.entries({ ...defaults, ...overrides })) answerers.set(type, answer)
  }
  return {
    peer,
    inbox,
    send,
    next,
    ask,
    serve,
    write: (bytes) => ours.write([bytes]),
    hashesFor: async (id) => (await next((message) => message.id === id)).hashes,
    /** Resolves when the host has answered all that it will of what came before. */
    flush: () =>
      ask({
        type: 'post-request',
        hashes: Array.from({ length: 40 }, (_, n) => n.toString(16).padStart(64, '0')),
      }),
  }
}
