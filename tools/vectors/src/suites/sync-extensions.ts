import { bytesOf, malformed, message, payloadOf } from '../model/extensions.ts'
import { arbitrary, bigEndian, type Fields, type Hex, hash, text, varint } from '../model/fields.ts'
import { NOW } from '../model/users.ts'
import { frame, POST, post } from '../model/wire.ts'

const instance = arbitrary('instance', 16)
const offer = (name: string) => ({ name, version: 1 })

/** What a host that holds `posts` answers to Aleph, once Aleph's `hello` has offered the extension. */
function conversation(extension: string, posts: Hex[], exchanges: [string, request: Hex, response: Hex][]) {
  return {
    hello: bytesOf(256, { instance, offers: [offer(extension)] }),
    posts,
    exchanges: exchanges.map(([name, request, response]) => ({ name, request, response })),
  }
}

export function hello() {
  const fields = { instance, offers: [offer('caught-up'), { name: 'example', version: 300 }] }
  return {
    valid: [
      message('two offers', 256, fields),
      message('no offers', 256, { instance, offers: [] }),
      {
        ...message('bytes after the last field are ignored', 256, fields),
        bytes: frame(256, `${payloadOf(256, fields)}ffff`),
        canonical: false,
      },
    ],
    invalid: [
      malformed('instance cut short', 256, instance.slice(2)),
      malformed('fewer offers than offer_count', 256, `${instance}02${text('caught-up')}01`),
    ],
  }
}

export function padding() {
  const framed = (length: number): number => 20 + length + 16 * Math.ceil(length / 65_519)
  const isBucket = (size: number): boolean =>
    [512, 1024, 2048, 4096, 8192].includes(size) || size % 16_384 === 0
  /** Tries ever longer padding until one fits. */
  const padded = (sizes: number[]) => {
    const unpadded = sizes.reduce((total, size) => total + framed(size), 0)
    for (let zeros = 0; ; zeros++) {
      const body = 2 + 8 + zeros
      const size = unpadded + framed(varint(body).length / 2 + body)
      if (isBucket(size)) return { name: `${sizes.join(' + ')} bytes`, sizes, zeros, write_size: size }
    }
  }
  return {
    valid: [
      message('no zeros', 257, { zeros: 0 }),
      message('118 zeros, with a msg_len of two bytes', 257, { zeros: 118 }),
    ],
    writes: [[12], [429], [430], [311], [12, 700], [16_400], [70_000]].map(padded),
  }
}

export function caughtUp() {
  return {
    valid: [message('Caught-up Request', 258), message('Caught-up Response', 259)],
    conversation: conversation(
      'caught-up',
      [],
      [['a host with nothing to fetch', bytesOf(258), bytesOf(259)]],
    ),
  }
}

function digest(hashes: readonly Hex[]) {
  const total = hashes.reduce((sum, each) => sum + BigInt(`0x${each}`), 0n)
  const sum = bigEndian(total % 2n ** 256n, 32)
  return { sum, count: hashes.length, fingerprint: hash(sum + varint(hashes.length)).slice(0, 32) }
}

export function reconcile() {
  const times = [NOW - 1000, NOW - 2000, NOW - 3000]
  const posts = times.map((timestamp) =>
    post('bert', { post_type: POST.text, channel: 'Test', text: 'hi', timestamp }),
  )
  const hashes = posts.map((bytes) => hash(bytes))
  const stamps = times.map((timestamp, at) => bigEndian(timestamp, 7) + hashes[at])
  const summary = (some: readonly Hex[]): Fields => {
    const { count, fingerprint } = digest(some)
    return { count, fingerprint }
  }
  const all = { feed: '#test', lower_bound: '', upper_bound: 'ff' }
  const middle = { ...all, lower_bound: stamps[1], upper_bound: stamps[0] }
  const part = (bound: Hex | undefined, some: Hex[]): Fields => ({ lower_bound: bound, ...summary(some) })
  const noParts = bytesOf(264, { parts: [] })
  const ones = 'ff'.repeat(32)
  return {
    fingerprints: [
      { name: 'the empty set', hashes: [] },
      { name: 'one hash', hashes: [arbitrary('one')] },
      {
        name: 'a carry from the last byte to the one before',
        hashes: [bigEndian(0xff, 32), bigEndian(1, 32)],
      },
      { name: 'a sum above 2^256', hashes: [ones, bigEndian(2, 32)] },
      { name: 'the posts of the conversation', hashes },
    ].map((set) => ({ ...set, ...digest(set.hashes) })),
    stamps: posts.map((bytes, at) => ({
      name: `post ${at + 1}`,
      post: bytes,
      feed: '#test',
      stamp: stamps[at],
    })),
    valid: [
      message('Subscribe to everything', 260, { since: 0, channels: [] }),
      message('Subscribe to two channels', 260, { since: NOW, channels: ['default', 'test'] }),
      message('Announce', 261, { feed: 'type/256', hashes }),
      message('Stale', 262),
      message('Compare Request', 263, { ...all, feed: 'moderation', ...summary([]) }),
      message('Compare Response', 264, {
        parts: [part(bigEndian(NOW - 1000, 7), hashes.slice(0, 1)), part('', hashes.slice(1))],
      }),
      message('List Request', 265, { ...middle, limit: 128 }),
      message('List Response with more to come', 266, { hashes: hashes.slice(0, 2), rest: stamps[1] }),
    ],
    invalid: [
      malformed('an unknown feed', 261, { feed: 'gossip', hashes }),
      malformed('a channel feed with no name', 261, { feed: '#', hashes }),
      malformed('a bound of 40 bytes', 265, { ...all, lower_bound: '00'.repeat(40), limit: 0 }),
      malformed('parts from oldest to newest', 264, { parts: [part('01', []), part('02', [])] }),
      malformed('65 parts', 264, {
        parts: Array.from({ length: 65 }, (_, at) => part(bigEndian(65 - at, 1), [])),
      }),
      malformed('a list that gets no further', 266, { hashes: [], rest: '01' }),
    ],
    conversation: conversation('reconcile', posts, [
      ['equal sets', bytesOf(263, { ...all, ...summary(hashes) }), noParts],
      ['equal sets in a range', bytesOf(263, { ...middle, ...summary(hashes.slice(1, 2)) }), noParts],
      ['a feed that the host lacks', bytesOf(263, { ...all, feed: '#other', ...summary(hashes) }), noParts],
      ['a whole list, newest first', bytesOf(265, { ...all, limit: 0 }), bytesOf(266, { hashes, rest: '' })],
      [
        'a range includes only its lower bound',
        bytesOf(265, { ...middle, limit: 0 }),
        bytesOf(266, { hashes: [hashes[1]], rest: '' }),
      ],
    ]),
  }
}

export function receipts() {
  const fields = { post_type: POST.text, channel: 'default', text: 'hello' }
  const [own, others] = [post('aleph', fields), post('bert', fields)]
  const asked = [arbitrary('not held'), hash(others), hash(own)]
  return {
    valid: [
      message('Receipt', 274, { hashes: [hash(own)] }),
      message('Receipt Request', 275, { hashes: asked }),
    ],
    conversation: conversation(
      'receipts',
      [own, others],
      [
        [
          'only held posts of the one who asks',
          bytesOf(275, { hashes: asked }),
          bytesOf(274, { hashes: [hash(own)] }),
        ],
      ],
    ),
  }
}
