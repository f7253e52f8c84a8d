// A small, slow Cable host that keeps every rule that is checked, except the one named by `fault`.
import { createPublicKey, verify } from 'node:crypto'
import {
  decodeMessage,
  decodePost,
  encodeMessage,
  isModerationPost,
  readInfo,
  signedPart,
  toHex,
} from '@cable/codec'
import { toSigningKeys } from '@cable/crypto'

const WEEK_MS = 604_800_000
const REFUSAL_FAULTS = {
  CODEC_UNKNOWN_TYPE: 'unknown-post',
  CODEC_OUT_OF_RANGE: 'long-text',
  CODEC_BAD_TEXT: 'bad-utf8',
}

function isSigned(post) {
  const { publicKey, signature, message } = signedPart(post)
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(publicKey).toString('base64url') }
  return verify(null, message, createPublicKey({ key: jwk, format: 'jwk' }), signature)
}

export class NaiveHost {
  posts = []
  peers = new Set()

  constructor({ fault, clock, crypto }) {
    Object.assign(this, { fault, clock, crypto })
  }

  /** Whether this host breaks the rule of the check with this id. */
  breaks(id) {
    return this.fault === id
  }

  store(bytes) {
    const hash = toHex(this.crypto.hash(bytes))
    if (this.breaks('sync') || this.posts.some((post) => post.hash === hash)) return
    try {
      const post = decodePost(bytes, { hash })
      if (!this.admits(post)) return
      this.posts.push(post)
      if (post.type === 'delete') this.applyDelete(post)
    } catch (error) {
      if (this.breaks(REFUSAL_FAULTS[error.code] ?? error.code)) this.posts.push({ hash, bytes })
    }
    for (const peer of this.peers) peer.update()
  }

  admits(post) {
    const isDeleted = this.ofType('delete').some(
      ({ author, hashes }) => author === post.author && hashes.includes(post.hash),
    )
    return (
      (isSigned(post) || this.breaks('bad-signature')) &&
      (post.timestamp < this.clock.now() + WEEK_MS || this.breaks('future-post')) &&
      (!post.localOnly || this.breaks('local-only')) &&
      (!isDeleted || this.breaks('delete-first')) &&
      !(post.topic?.length > 512 && this.breaks('longest-fields'))
    )
  }

  applyDelete(removal) {
    const isTarget = ({ hash, author }) =>
      removal.hashes.includes(hash) && (author === removal.author || this.breaks('delete-by-other'))
    if (!this.breaks('delete-listed')) removal.channel = this.posts.find(isTarget)?.channel
    if (!this.breaks('delete')) this.posts = this.posts.filter((post) => !isTarget(post))
  }

  /** Newest first. */
  ofType(...types) {
    return this.posts.filter(({ type }) => types.includes(type)).sort((a, b) => b.timestamp - a.timestamp)
  }

  inChannel(channel, ...types) {
    const fold = (name) => (this.breaks('channel-case') ? name : name?.toLowerCase())
    return this.ofType(...types).filter((post) => fold(post.channel) === fold(channel))
  }

  channels({ offset, limit }) {
    const types = this.breaks('list-new') ? ['join'] : ['join', 'text']
    const all = [...new Set(this.ofType(...types).map(({ channel }) => channel))].sort()
    if (this.breaks('list-order')) all.reverse()
    const start = this.breaks('list-offset') ? 0 : offset
    return all.slice(start, limit === 0 ? undefined : this.breaks('list-page') ? limit : start + limit)
  }

  history({ channel, start, end, limit }) {
    const last = end === 0 ? Number.POSITIVE_INFINITY : this.breaks('range-bounds') ? end : end - 1
    const posts = this.inChannel(channel, 'text', 'delete').filter(
      ({ timestamp }) => timestamp >= start && timestamp <= last,
    )
    if (this.breaks('range-order')) posts.reverse()
    return posts.slice(
      0,
      this.breaks('range-limit') ? undefined : limit || (this.breaks('range') ? 3 : undefined),
    )
  }

  state({ channel }) {
    const latest = (posts) => {
      const linked = new Set(posts.flatMap((post) => this.ancestors(post)))
      return posts.filter((post) => !linked.has(post)).slice(0, 1)
    }
    const by = (user, posts) => posts.filter(({ author }) => author === user)
    const [topics, moves] = [this.inChannel(channel, 'topic'), this.inChannel(channel, 'join', 'leave')]
    const users = [...new Set(moves.map(({ author }) => author))]
    const posts = [
      ...(this.breaks('state-current') ? topics : latest(topics)),
      ...users.flatMap((user) => latest(by(user, moves))),
      ...(this.breaks('state') ? [] : users.flatMap((user) => latest(by(user, this.ofType('info'))))),
      ...(this.breaks('state-no-chat') ? this.inChannel(channel, 'text') : []),
    ]
    const isSkewed = (post) => this.ancestors(post).some(({ timestamp }) => timestamp > post.timestamp)
    return posts.flatMap((post) => [
      post,
      ...(isSkewed(post) && !this.breaks('state-chain') ? this.ancestors(post) : []),
    ])
  }

  ancestors({ links }) {
    return this.posts
      .filter(({ hash }) => links.includes(hash))
      .flatMap((post) => [post, ...this.ancestors(post)])
  }

  moderation({ channels, oldest }) {
    const declines = (user) =>
      this.ofType('info').some((post) => post.author === user && !readInfo(post).acceptsRoles)
    return this.posts.filter(isModerationPost).filter((post) => {
      if (post.type === 'block') return post.timestamp >= oldest || !this.breaks('old-blocks-listed')
      if (this.breaks('roles-listed') || (declines(post.recipient) && !this.breaks('declined-roles')))
        return false
      return channels.includes(post.channel)
    })
  }

  withholds(post, keys) {
    return this.ofType('block').some((block) => {
      const isBlocked = keys.includes(block.recipients[0])
      if (post === block)
        return isBlocked && (block.notify ? this.breaks('notifying-block') : !this.breaks('silent-block'))
      if (isBlocked) return post.author === block.author && !this.breaks('block-to-blocked')
      return (
        keys.includes(block.author) && post.author === block.recipients[0] && !this.breaks('block-to-blocker')
      )
    })
  }

  /** Serves a stream until it ends, and rejects if it fails. */
  async serve(stream) {
    const peer = new NaivePeer(this, stream)
    this.peers.add(peer)
    try {
      peer.ask({ type: 'channel-list-request', offset: 0, limit: 0 })
      for (let bytes = await stream.read(); bytes; bytes = await stream.read())
        peer.receive(decodeMessage(bytes))
    } finally {
      this.peers.delete(peer)
    }
  }
}

const LIVE_FAULTS = { 'time-range-request': 'range-live', 'channel-state-request': 'state-live' }
const EMPTY_FAULTS = {
  'time-range-request': 'empty-range',
  'channel-state-request': 'empty-state',
  'moderation-state-request': 'empty-moderation',
}

class NaivePeer {
  asked = new Set()
  open = new Map()

  constructor(host, stream) {
    Object.assign(this, { host, stream, keys: toSigningKeys(stream.remoteKey).map(toHex) })
  }

  send(id, body) {
    this.stream.write([encodeMessage({ id, ...body })]).catch(() => {})
  }

  ask(request) {
    const id = toHex(this.host.crypto.randomBytes(8))
    this.asked.add(id)
    this.send(id, request)
  }

  receive(message) {
    const { host } = this
    if (message === undefined || message.type === 'extension') {
      if (host.breaks('unknown-message')) this.stream.abort()
    } else if (message.type.endsWith('-response')) {
      if (this.asked.has(message.id) || host.breaks('unknown-response')) this.pull(message)
    } else if (!this.open.has(message.id) || host.breaks('repeated-id')) {
      this.answer(message)
    }
  }

  pull({ channels = [], hashes = [], posts = [] }) {
    for (const channel of channels) {
      this.ask({ type: 'time-range-request', channel, start: 0, end: 0, limit: 0 })
      this.ask({ type: 'channel-state-request', channel, future: true })
      this.ask({ type: 'moderation-state-request', channels: [channel], future: true, oldest: 0 })
    }
    if (hashes.length > 0) this.ask({ type: 'post-request', hashes })
    for (const bytes of posts) this.host.store(bytes)
  }

  answer(request) {
    const { host } = this
    const { id, type } = request
    if (type === 'cancel-request') {
      if (!host.breaks('cancel')) this.open.delete(request.cancelId)
    } else if (type === 'channel-list-request') {
      if (host.breaks('well-formed')) this.stream.write([Uint8Array.of(1, 7)]).catch(() => {})
      this.send(host.breaks('list') ? '0'.repeat(16) : id, {
        type: 'channel-list-response',
        channels: host.channels(request),
      })
    } else if (type === 'post-request') {
      const found = host.posts.filter(
        (post) => request.hashes.includes(post.hash) && !host.withholds(post, this.keys),
      )
      if (found.length > 0) this.send(id, { type: 'post-response', posts: found.map(({ bytes }) => bytes) })
      if (!host.breaks(found.length > 0 ? 'some-posts' : 'empty-posts'))
        this.send(id, { type: 'post-response', posts: [] })
    } else {
      const sent = this.announce(request, [])
      if (request.future || request.end === 0) this.open.set(id, { request, sent })
      else if (!host.breaks(sent.length > 0 ? 'range-concluded' : EMPTY_FAULTS[type]))
        this.send(id, { type: 'hash-response', hashes: [] })
    }
  }

  /** Sends the hashes that are not among `sent`, and returns all that the request now matches. */
  announce(request, sent) {
    const query =
      { 'time-range-request': 'history', 'channel-state-request': 'state' }[request.type] ?? 'moderation'
    const matched = this.host[query](request)
    const hashes = matched.filter((post) => !sent.includes(post)).map(({ hash }) => hash)
    if (hashes.length > 0) this.send(request.id, { type: 'hash-response', hashes })
    return matched
  }

  update() {
    const { host } = this
    const isAfterDelete = host.posts.at(-1)?.type === 'delete'
    for (const live of this.open.values()) {
      if (
        host.breaks(LIVE_FAULTS[live.request.type] ?? '') ||
        (isAfterDelete && host.breaks('state-fallback'))
      )
        continue
      live.sent = this.announce(live.request, live.sent)
    }
  }
}
