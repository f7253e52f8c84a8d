import { randomBytes } from 'node:crypto'
import { toHex } from '@cable/codec'
import { createIdentity, toExchangeKey } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { Store } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { Sync } from '@cable/sync'
import { messagePair } from '@cable/transport'
import { expect, onTestFinished } from 'vitest'
import { Files, memoryStorage } from '../src/index.ts'
import { CHUNK_BYTES } from '../src/link.ts'

export const crypto = sodiumCrypto()

/** Random content of about this many chunks. */
export const content = (chunks) => new Uint8Array(randomBytes(Math.round(chunks * CHUNK_BYTES)))

export const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 10 })

/** One process of one user. `extensions` stand in for files where a peer is to misbehave. */
export async function host({ storage = memoryStorage(), beside, extensions, plain, clock, ...options } = {}) {
  const identity = beside?.identity ?? createIdentity({ crypto })
  const store = beside?.store ?? (await Store.open({ backend: memoryBackend(), identity, crypto }))
  const sync = new Sync({ store, crypto, extensions, plain })
  const publish = async (body) => (await store.publish([body]))[0]
  const send = (channel, text) => publish({ type: 'text', channel, text })
  const cabal = { store, sync, send }
  const self = { ...cabal, identity, storage, publish, key: toHex(identity.publicKey), errors: [] }
  self.start = (more) => {
    self.files = new Files(cabal, { storage, crypto, clock, ...options, ...more })
    self.files.on('error', (error) => self.errors.push(error))
  }
  self.share = (bytes, name = 'a.bin') => self.files.send('general', bytes, { name })
  self.hears = ({ hash }) => eventually(async () => (await store.get([hash]))[0]).toBeDefined()
  self.holds = async () =>
    (await self.files.list()).filter((it) => it.heldBytes === it.size).map((it) => it.name)
  self.read = async (link) => {
    const chunks = []
    for await (const chunk of self.files.read(link)) chunks.push(chunk)
    return Buffer.concat(chunks)
  }
  self.get = async (file, fetchOptions) => {
    await self.hears(file)
    await self.files.fetch(file.link, fetchOptions)
    return self.read(file.link)
  }
  if (!extensions && !plain) self.start()
  onTestFinished(async () => {
    await self.files?.close()
    await Promise.all(sync.peers.map((peer) => peer.close('Done.', { abort: true })))
    await sync.close()
    if (!beside) await store.close()
    expect(self.errors).toEqual([])
  })
  return self
}

/** Resolves to `b` as a peer of `a`. */
export async function connect(a, b, [here, there] = messagePair()) {
  const keyOf = ({ identity }) => toExchangeKey(identity.publicKey)
  const peer = a.sync.connect(here, { address: 'b', remoteKey: keyOf(b), dialled: true })
  await b.sync.connect(there, { address: 'a', remoteKey: keyOf(a) }).ready
  await peer.ready
  return peer
}

/** A storage that notes which pieces are read. */
export function watched(storage = memoryStorage()) {
  const reads = []
  const get = (file, index) => {
    reads.push(index)
    return storage.get(file, index)
  }
  return { ...storage, reads, get }
}

/** A peer that speaks the extension by hand. */
export async function impostor(answer = () => {}) {
  const heard = []
  const self = await host({
    extensions: [
      {
        name: 'files',
        version: 1,
        messageTypes: [280, 281, 282, 283, 284],
        attach(link) {
          self.link = link
          return {
            receive(message) {
              heard.push(message)
              void answer(message, (type, payload) => link.send(type, payload, message.id))
            },
          }
        },
      },
    ],
  })
  return Object.assign(self, { heard })
}

export const same = (a, b) => Buffer.compare(a, b) === 0
