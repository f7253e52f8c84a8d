// Targets that go on past the parsers: what a whole host does with input that a member has made.
import { deepStrictEqual } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Cabal } from '@cable/client'
import { CodecError, decodeMessage, decodePost, encodeMessage, type Message, type Post } from '@cable/codec'
import { createIdentity, toExchangeKeyPair } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { Files, memoryStorage } from '@cable/files'
import { respond } from '@cable/handshake'
import { checkStore } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { type MessageStream, messagePair, streamPair } from '@cable/transport'
import { Envelopes } from '../../../../packages/client/src/direct/envelope.ts'
import { encodeHello } from '../../../../packages/sync/src/hello.ts'
import type { Random } from '../random.ts'
import { mutate } from './mutate.ts'
import { EXTENSIONS, type Target, vectors } from './target.ts'

const INPUTS_PER_HOST = 30
const crypto = sodiumCrypto({ threads: 0 })
const key = new Uint8Array(32)
const users = [1, 2, 3].map((number) => createIdentity({ seed: new Uint8Array(32).fill(number), crypto }))
const [identity = createIdentity(), other = identity] = users
const posts = vectors('posts', 'direct-messages')
const messages = vectors('messages', ...EXTENSIONS)

function ifWellFormed<T>(decode: () => T): T | undefined {
  try {
    return decode()
  } catch (error) {
    if (error instanceof CodecError) return undefined
    throw error
  }
}

/** Runs `act` on a new host, which must then have reported no error, still work, and be sound. */
async function onHost(act: (cabal: Cabal) => Promise<void>): Promise<void> {
  const backend = memoryBackend()
  const cabal = await Cabal.open({ key, identity, crypto, backend })
  const errors: unknown[] = []
  cabal.on('error', (error) => errors.push(error))
  new Files(cabal, { storage: memoryStorage(), crypto, keepBytes: 1e6 }).on('error', (error) =>
    errors.push(error),
  )
  try {
    await cabal.send('default', 'before')
    await act(cabal)
    await cabal.send('afterwards', 'after')
    for (const { name } of await cabal.channels())
      await Promise.all([cabal.timeline(name), cabal.members(name)])
    await Promise.all([
      cabal.users(),
      cabal.moderation.log(),
      cabal.direct.conversations(),
      cabal.search('e'),
    ])
  } finally {
    await cabal.close()
  }
  if (errors.length > 0) throw new Error(`The host reported: ${errors[0]}`, { cause: errors[0] })
  deepStrictEqual((await checkStore({ backend, identity, crypto })).problems, [])
}

/** Signs edited bytes as one of the users, after pointing some of their hashes and keys at what exists. */
function signed(edited: Uint8Array, earlier: readonly Post[], random: Random): Post | undefined {
  const draft = ifWellFormed(() => decodePost(edited, { crypto }))
  if (!draft) return undefined
  const bytes = Buffer.from(edited)
  const named = [
    draft.links,
    'hashes' in draft ? draft.hashes : [],
    'recipients' in draft ? draft.recipients : [],
  ]
  for (const name of [...named.flat(), ...('recipient' in draft ? [draft.recipient] : [])]) {
    const target = random.pick([...earlier, draft])
    bytes.write(random.pick([target.hash, target.hash, target.author]), bytes.indexOf(name, 96, 'hex'), 'hex')
  }
  const author = random.pick(users)
  bytes.set([...author.publicKey, ...crypto.sign(bytes.subarray(96), author)])
  return ifWellFormed(() => decodePost(new Uint8Array(bytes), { crypto }))
}

/** Connects as a peer, and notes the ids of the host's requests so that responses can reach them. */
function connect(cabal: Cabal, ids: string[], random: Random): MessageStream {
  const [ours, theirs] = messagePair()
  cabal.sync.connect(theirs, {
    address: 'memory://fuzz:1',
    remoteKey: toExchangeKeyPair(other, { crypto }).publicKey,
  })
  const offers = [...EXTENSIONS, 'direct-messages']
    .filter(() => random.below(4) > 0)
    .map((name) => ({ name, version: 1 }))
  const payload = encodeHello({ instance: '00'.repeat(16), offers })
  const read = async (): Promise<void> => {
    await ours.write([encodeMessage({ type: 'extension', messageType: 256, id: '00'.repeat(8), payload })])
    for (let bytes = await ours.read(); bytes; bytes = await ours.read())
      ids.push(decodeMessage(bytes)?.id ?? '')
  }
  read().catch(() => {})
  return ours
}

export const HOSTS: Record<string, Target> = {
  handshake: {
    samples: [new Uint8Array(112).fill(9)],
    refusals: ['HandshakeError'],
    weight: 20,
    async run(bytes) {
      const [ours, theirs] = streamPair()
      void ours.write(bytes).then(
        () => ours.close(),
        () => {},
      )
      await respond(theirs, [{ key, identity }], { crypto })
      throw new Error('A stranger was let in.')
    },
  },

  'direct message': {
    samples: [Uint8Array.of(0, 0, 2, 104, 105)],
    refusals: [],
    weight: 20,
    run(content) {
      // Any member can seal any content, so the cipher is made to open to the edited bytes.
      const envelopes = new Envelopes({ identity, key, crypto: { ...crypto, decrypt: () => content } })
      envelopes.open(Buffer.from(other.publicKey).toString('hex'), new Uint8Array(332))
    },
  },

  'signed posts to a host': {
    samples: posts,
    refusals: [],
    weight: 1000,
    run: (first, random) =>
      onHost(async ({ store }) => {
        const made: Post[] = []
        for (let bytes = first; made.length < INPUTS_PER_HOST; bytes = mutate(posts, random)) {
          const post = signed(bytes, made, random)
          if (post) made.push(post)
        }
        while (made.length > 0)
          await store.ingest(made.splice(random.below(made.length), 1 + random.below(4)))
      }),
  },

  'messages to a host': {
    samples: messages,
    refusals: [],
    weight: 1000,
    run: (first, random) =>
      onHost(async (cabal) => {
        const ids: string[] = []
        let stream: MessageStream | undefined
        for (let sent = 0, bytes = first; sent < INPUTS_PER_HOST; bytes = mutate(messages, random)) {
          const message: Message | undefined = ifWellFormed(() => decodeMessage(bytes))
          if (!message) continue
          if (cabal.sync.peers.length === 0) stream = connect(cabal, ids, random)
          await nextTurn()
          const id = random.pick([message.id, ...ids.slice(-4)])
          await stream?.write([encodeMessage({ ...message, id })]).catch(() => {})
          sent++
        }
        await nextTurn()
        stream?.abort()
      }),
  },
}
