// Many parsers are private to their packages, so they are imported by path.
import { deepStrictEqual, doesNotMatch } from 'node:assert'
import { Readable } from 'node:stream'
import {
  decodeMessage,
  decodePost,
  decodeSeed,
  encodeMessage,
  formatInvite,
  MessageDecoder,
  parseInvite,
  readInfo,
} from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import { inert, parseLine } from '@cable/commands'
import { formatLink, parseLink, readAnnouncement } from '@cable/files'
import { type FrameCipher, FrameDecoder, FrameEncoder } from '@cable/framing'
import { readExport } from '@cable/store/export'
import { formatAddress, parseAddress } from '@cable/transport'
import { readLines } from '../../../../apps/cli/src/io/lines.ts'
import { addLimit } from '../../../../apps/cli/src/limits.ts'
import { KeyParser } from '../../../../apps/cli/src/tui/terminal/keys.ts'
import { readDuration, readTime } from '../../../../apps/cli/src/values.ts'
import { decodeRoutes } from '../../../../packages/client/src/presence/format.ts'
import { decodeAnnouncement, periodAt } from '../../../../packages/discovery-lan/src/announcement.ts'
import * as files from '../../../../packages/files/src/messages.ts'
import { decodeBody, encodeBody } from '../../../../packages/store/src/export/format.ts'
import { writeExport } from '../../../../packages/store/src/export/write.ts'
import { decodeAddresses } from '../../../../packages/swarm/src/exchange-codec.ts'
import { decodeHello } from '../../../../packages/sync/src/hello.ts'
import * as reconcile from '../../../../packages/sync/src/reconcile/messages.ts'
import { split } from './mutate.ts'
import { EXTENSIONS, fieldsOf, ofText, type Target, vectors } from './target.ts'

const NOW = Date.UTC(2025, 0, 1)
const file = { id: 'ab'.repeat(32), size: 300_000 }
const cabal = { cabalKey: new Uint8Array(32) }
const blocks = [
  { type: 'posts', posts: vectors('posts').slice(0, 3) },
  { type: 'listing', channel: 'default', hashes: [file.id] },
] as const

/** Lets edits reach the lengths in a frame, which a real cipher would reject first. */
const transparent: FrameCipher = {
  encrypt: (plaintext, output) => output.set(plaintext),
  decrypt: (ciphertext, output) => output.set(ciphertext.subarray(0, -16)),
}

async function gather<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = []
  for await (const item of items) all.push(item)
  return all
}

function payload(messageType: number, run: (payload: Uint8Array) => unknown): Target {
  const samples = vectors(...EXTENSIONS).flatMap((bytes) => {
    try {
      const message = decodeMessage(bytes)
      return message?.type === 'extension' && message.messageType === messageType ? [message.payload] : []
    } catch {
      return []
    }
  })
  return { samples, refusals: ['CodecError', 'SyncError'], run }
}

/** What was read must be written, and then read as the same. */
function roundTrip<Form, Value>(read: (form: Form) => Value, write: (value: NonNullable<Value>) => Form) {
  return (form: Form): void => {
    const value = read(form)
    if (value === undefined || value === null) return
    try {
      deepStrictEqual(read(write(value)), value)
    } catch (cause) {
      throw new Error(`It was accepted, and did not survive being written: ${cause}`)
    }
  }
}

export const PARSERS: Record<string, Target> = {
  post: {
    samples: vectors('posts'),
    refusals: ['CodecError'],
    run(bytes) {
      const post = decodePost(bytes, { hash: file.id })
      if (post.type === 'info') readInfo(post)
    },
  },
  message: {
    samples: vectors('messages'),
    refusals: ['CodecError'],
    run: roundTrip(decodeMessage, encodeMessage),
  },
  'message stream': {
    samples: vectors('messages'),
    refusals: ['CodecError'],
    run(bytes, random) {
      const decoder = new MessageDecoder(random.pick([{}, { dialect: legacyDialect }]))
      for (const piece of split(bytes, random)) decoder.push(piece)
    },
  },
  frames: {
    samples: vectors('messages').flatMap((bytes) =>
      bytes.length > 0 ? new FrameEncoder(transparent).encode([bytes, bytes]) : [],
    ),
    refusals: ['FramingError'],
    run(bytes, random) {
      const decoder = new FrameDecoder(transparent, { maxMessageBytes: 200_000 })
      for (const piece of split(bytes, random)) decoder.push(piece, () => {})
    },
  },
  seed: { samples: vectors('seeds'), refusals: ['CodecError'], run: decodeSeed },
  hello: payload(256, decodeHello),
  subscribe: payload(260, reconcile.subscribe.decode),
  announce: payload(261, reconcile.announce.decode),
  'compare request': payload(263, reconcile.compareRequest.decode),
  'compare response': payload(264, (bytes) => reconcile.compareResponse.decode(bytes, reconcile.EVERYTHING)),
  'list request': payload(265, reconcile.listRequest.decode),
  'list response': payload(266, (bytes) => reconcile.listResponse.decode(bytes, reconcile.EVERYTHING, 128)),
  'peer exchange': payload(270, decodeAddresses),
  presence: payload(272, decodeRoutes),
  'holdings request': payload(280, files.decodeHoldingsRequest),
  holdings: payload(281, (bytes) => files.decodeHoldings(bytes, file)),
  'chunk request': payload(282, files.decodeChunkRequest),
  'export file': {
    samples: [Buffer.concat(await gather(writeExport(blocks, cabal)))],
    refusals: ['StoreError'],
    weight: 10,
    run: (bytes, random) => gather(readExport(Readable.from(split(bytes, random)), cabal)),
  },
  'export block': { samples: blocks.map(encodeBody), refusals: ['StoreError'], run: decodeBody },
  'piped text': {
    samples: (['utf8', 'utf16le'] as const).map((encoding) =>
      Buffer.from('\ufeffZoë\r\n\n😀 two\rthree', encoding),
    ),
    refusals: ['CliError'],
    weight: 5,
    run: (bytes, random) => gather(readLines(Readable.from(split(bytes, random)))),
  },
  invite: ofText(fieldsOf('text', 'invites'), ['CodecError'], roundTrip(parseInvite, formatInvite)),
  address: ofText(
    [
      'example.org:13333',
      'tcp://10.0.0.1:1',
      '[fe80::1%eth0]:80',
      'wss://bücher.example/a%20b?c',
      `dht://${file.id}`,
    ],
    ['TransportError'],
    roundTrip(parseAddress, formatAddress),
  ),
  'file link': ofText([formatLink(file)], ['FilesError'], roundTrip(parseLink, formatLink)),
  'file announcement': ofText(fieldsOf('text', 'files'), [], (text) => {
    doesNotMatch(readAnnouncement(text)?.name ?? '', /[/\\\p{Cc}]|^\./u)
  }),
  'mDNS record': ofText([`cable1 ${periodAt(NOW)} ws:8080/cable ${'ab'.repeat(16)}`], [], (text) =>
    decodeAnnouncement(text.split(' '), NOW),
  ),
  'chat line': ofText(
    ['/mod hide "Bo b" --reason=x --channel #a', '/me waves', '//text', '/dm bo hi'],
    ['CommandError'],
    parseLine,
  ),
  'terminal output': ofText(['a\x1b[2J\u202eb\x9b\r\n'], [], (text) =>
    doesNotMatch(inert(text), /[\p{Cc}\u202a-\u202e]/u),
  ),
  'terminal keys': ofText(['a\x1b[1;5C\x1bOP\x1b[200~pasted\r\x1b[201~\x7f'], [], (text) => {
    const parser = new KeyParser()
    return [parser.push(text), parser.flush()]
  }),
  time: ofText(['2025-03-31 14:00:59.5+02:00', '1.5h', '1735689600000'], ['UsageError'], (text) =>
    readTime(text, NOW),
  ),
  duration: ofText(['30d', '1.5 h'], ['UsageError'], readDuration),
  limit: ofText(['maxPeers=32', 'banMs=1e9'], ['UsageError'], addLimit),
}
