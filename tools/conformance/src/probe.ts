import { type Hash, type MessageBody, type Post, type PostBody, signPost, toHex } from '@cable/codec'
import { createIdentity, type Identity } from '@cable/crypto'
import { HandshakeError } from '@cable/handshake'
import { type ConnectOptions, connect } from './connect.ts'
import { type Answer, Link } from './link.ts'
import { type Offer, offerOf, Publisher } from './publisher.ts'
import { type Target, Untested, Violation } from './types.ts'

const POLL_MS = 20

/** What checks do to a host: connect, ask, and give it posts. Every user in it is made up for one run. */
export class Probe {
  readonly target: Target
  readonly channel: string
  /** Every link so far. */
  readonly links: Link[] = []
  readonly #shared = new Map<unknown, Promise<unknown>>()
  #cleanUps: (() => void)[] = []
  #asker: Link | undefined
  #publisher: Publisher | undefined
  #lastTime = 0

  constructor(target: Target) {
    this.target = target
    this.channel = target.channel ?? this.newName()
  }

  get isLegacy(): boolean {
    return this.target.key === undefined
  }

  newName(): string {
    return `conformance-${toHex(this.target.crypto.randomBytes(4))}`
  }

  newHash(): Hash {
    return toHex(this.target.crypto.randomBytes(32))
  }

  newUser(): Identity {
    return createIdentity({ crypto: this.target.crypto })
  }

  /** Strictly increasing, so that posts are in the order of their making. */
  now(): number {
    this.#lastTime = Math.max(this.target.clock.now(), this.#lastTime + 1)
    return this.#lastTime
  }

  sign(author: Identity, body: PostBody, header: { links?: Hash[]; timestamp?: number } = {}): Post {
    return signPost({ links: [], timestamp: this.now(), ...header, ...body }, author, this.target)
  }

  text(author = this.newUser(), header: { links?: Hash[]; timestamp?: number } = {}): Post {
    return this.sign(author, { type: 'text', channel: this.channel, text: 'A conformance test.' }, header)
  }

  /** The result of `make`, which runs once for all the checks that need it. */
  once<T>(make: (probe: Probe) => Promise<T>): Promise<T> {
    if (!this.#shared.has(make)) this.#shared.set(make, make(this))
    return this.#shared.get(make) as Promise<T>
  }

  /** A connection that ends with the check. Rejects with a `HandshakeError` if the handshake fails. */
  async attempt(options: Partial<ConnectOptions> = {}): Promise<Link> {
    const link = await this.#dial(options)
    this.#cleanUps.push(() => link.abort())
    return link
  }

  /** The same, for a check that is not about the handshake. */
  connect(options: Partial<ConnectOptions> = {}): Promise<Link> {
    return this.attempt(options).catch(withoutHandshake)
  }

  /** The connection on which checks ask. It is not the one that gives posts, since a host need not echo. */
  async asker(): Promise<Link> {
    if (!this.#asker || this.#asker.end) this.#asker = await this.#dial({}).catch(withoutHandshake)
    return this.#asker
  }

  async ask(request: MessageBody): Promise<Answer> {
    return (await this.asker()).ask(request)
  }

  /** Holds a request open until the check ends. Resolves once the host has had time to take it in. */
  async subscribe(request: MessageBody): Promise<[Answer, Link]> {
    const link = await this.asker()
    const answer = link.open(request)
    this.#cleanUps.push(() => link.send({ type: 'cancel-request', cancelId: answer.id }))
    await this.quiet()
    return [answer, link]
  }

  /** The hashes with which a request is answered. Whether it is concluded too is another check's business. */
  async list(request: MessageBody): Promise<Hash[]> {
    return (await this.#collect(await this.asker(), request)).hashes
  }

  /** Those of the posts that the host hands over. */
  async served(posts: readonly { hash: Hash }[], link?: Link): Promise<Hash[]> {
    const hashes = posts.map(({ hash }) => hash)
    return this.#hashesIn(await this.#collect(link ?? (await this.asker()), { type: 'post-request', hashes }))
  }

  /** Announces posts, and waits until the host has asked for them. It may pass over those that are `optional`. */
  async deliver(posts: readonly (Post | Offer)[], optional: readonly Offer[] = []): Promise<void> {
    const offers = posts.map((post) => ('listedIn' in post ? post : offerOf(post, this.channel)))
    const hand = (publisher: Publisher): Promise<boolean> => {
      publisher.add([...optional, ...offers])
      return publisher.link.until(() => offers.every(({ hash }) => publisher.delivered.has(hash)))
    }
    // A host that holds no request open asks only when a peer connects, and one that was given a bad post may
    // be about to hang up. Either takes a new connection.
    const current = this.#publisher
    if (current && offers.every((offer) => current.isAwaited(offer)) && (await hand(current))) return
    current?.link.close()
    this.#publisher = new Publisher(await this.#dial({}).catch(withoutHandshake))
    if (await hand(this.#publisher)) return
    throw new Untested(
      'The host did not ask for the test posts. If it syncs only some channels, name one with --channel.',
    )
  }

  /** Delivers posts, and waits until the host serves them. */
  async publish(...posts: Post[]): Promise<void> {
    await this.deliver(posts)
    const link = await this.asker()
    const answers: Answer[] = []
    const hashes = posts.map(({ hash }) => hash)
    const areServed = (): boolean => {
      const served = answers.flatMap((answer) => this.#hashesIn(answer))
      return hashes.every((hash) => served.includes(hash))
    }
    // No answer is awaited for long, since a host of the earlier draft gives none until it has a post.
    const poll = async (): Promise<boolean> => {
      const answer = link.open({ type: 'post-request', hashes })
      answers.push(answer)
      await link.until(() => answer.concluded || areServed(), this.target.quietMs)
      return areServed()
    }
    if (await this.eventually(poll)) return
    throw new Untested('The host fetched the test posts, but does not serve them.')
  }

  /** Whether the condition comes true before the time is up. */
  async eventually(condition: () => Promise<boolean>): Promise<boolean> {
    const { clock, timeoutMs } = this.target
    const deadline = clock.now() + timeoutMs
    while (!(await condition())) {
      if (clock.now() >= deadline) return false
      await this.quiet(POLL_MS)
    }
    return true
  }

  /** Gives the host time to do what it must not. */
  quiet(ms = this.target.quietMs): Promise<void> {
    return new Promise((resolve) => this.target.clock.after(ms, resolve))
  }

  endCheck(): void {
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp()
  }

  async close(): Promise<void> {
    for (const link of this.links) link.close()
    await Promise.all(this.links.map((link) => link.until(() => false, this.target.quietMs)))
    for (const link of this.links) link.abort()
  }

  #hashesIn({ posts }: Answer): Hash[] {
    return posts.map((bytes) => toHex(this.target.crypto.hash(bytes)))
  }

  async #collect(link: Link, request: MessageBody): Promise<Answer> {
    const answer = link.open(request)
    await link.until(() => answer.concluded)
    if (link.end && !answer.concluded) throw new Violation(`The connection ended during a ${request.type}.`)
    return answer
  }

  async #dial(options: Partial<ConnectOptions>): Promise<Link> {
    const link = new Link(await connect(this.target, { identity: this.newUser(), ...options }), this.target)
    this.links.push(link)
    // Each link answers as a peer with no posts. But a host of the earlier draft sends one request to all
    // its peers, and would take that answer for the publisher's too, so it gets only a sign of life.
    if (this.isLegacy) {
      link.onRequest = ({ type, id }) => {
        if (type === 'channel-list-request') link.send({ type: 'channel-list-response', channels: [] }, id)
      }
    } else {
      new Publisher(link)
    }
    return link
  }
}

function withoutHandshake(error: unknown): never {
  throw error instanceof HandshakeError ? new Untested(error.message) : error
}
