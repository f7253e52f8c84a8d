import { toExchangeKeyPair } from '@cable/crypto'
import { memoryBackend } from '@cable/store-memory'
import { messagePair } from '@cable/transport'
import { afterEach, expect } from 'vitest'
import { Cabal, createIdentity } from '../src/index.ts'

export const key = new Uint8Array(32).fill(7)
const opened = []
const errors = []

afterEach(async () => {
  await Promise.all(opened.splice(0).map((cabal) => cabal.close()))
  expect(errors.splice(0)).toEqual([])
})

/** The same name gives the same identity in every run. */
export function identityOf(name) {
  const seed = new Uint8Array(32)
  new TextEncoder().encodeInto(name, seed)
  return createIdentity({ seed })
}

export async function open(options = {}) {
  const cabal = await Cabal.open({ key, identity: identityOf('alice'), backend: memoryBackend(), ...options })
  cabal.on('error', (error) => errors.push(error))
  opened.push(cabal)
  return cabal
}

export async function member(name, options = {}) {
  const cabal = await open({ identity: identityOf(name), ...options })
  await cabal.setName(name)
  return cabal
}

/** Links two cabals as a handshake would, with no swarm to add further links. */
export function link(a, b) {
  const [left, right] = messagePair()
  const connect = (from, to, stream, dialled) =>
    from.sync.connect(stream, {
      address: `memory://${to.publicKey.slice(0, 8)}:1`,
      remoteKey: toExchangeKeyPair(to.identity).publicKey,
      dialled,
    })
  const peers = [connect(a, b, left, true), connect(b, a, right, false)]
  return {
    peers,
    async cut() {
      await peers[0].close()
      await peers[1].closed
    },
  }
}

/** Links two cabals until each has all that the other will give. */
export async function meet(a, b) {
  const { peers, cut } = link(a, b)
  await Promise.all(peers.map((peer) => peer.ready))
  await Promise.all([a.sync.settled(), b.sync.settled()])
  await cut()
}

/** Hands over posts as a sync would, with no connection. */
export async function copy(from, to) {
  for await (const posts of from.store.posts()) await to.store.ingest(posts)
}

/** Resolves once `check` holds, trying again after each event. */
export function until(cabal, check, event = 'change') {
  return new Promise((resolve, reject) => {
    const attempt = () =>
      Promise.resolve(check()).then((holds) => {
        if (!holds) return
        stop()
        resolve(holds)
      }, reject)
    const stop = cabal.on(event, attempt)
    attempt()
  })
}

export function record(cabal, event) {
  const seen = []
  cabal.on(event, (value) => seen.push(value))
  return seen
}

export const texts = (page) => page.entries.map(({ text }) => text)
export const names = (users) => users.map(({ name }) => name)
export const failure = (code) => expect.objectContaining({ code })

/** Every key and value of a backend, as text with one character for each byte. */
export async function dump(backend) {
  const records = await backend.read((transaction) =>
    transaction.scan({ from: '00', to: 'ff', limit: 100_000 }),
  )
  return records.map(({ key, value }) => Buffer.concat([Buffer.from(key, 'hex'), value]).toString('latin1'))
}

/** A backend whose records outlive `close`, as a disk's do. */
export function lastingBackend() {
  const backend = memoryBackend()
  const methods = ['read', 'write', 'scrub', 'watch'].map((name) => [name, backend[name].bind(backend)])
  return { ...Object.fromEntries(methods), close: async () => undefined }
}
