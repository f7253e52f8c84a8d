import { CodecError, type Hash, type Message, type MessageBody, type RequestId, toHex } from '@cable/codec'
import { HandshakeError } from '@cable/handshake'
import type { Connection } from './connect.ts'
import { type Target, Violation } from './types.ts'

/** Hashes, posts or channels in the answer to one request. A host that sends more is not listened to. */
const MOST_ITEMS = 1_000_000

/** What has come back for one request. */
export class Answer {
  readonly id: RequestId
  readonly hashes: Hash[] = []
  readonly posts: Uint8Array[] = []
  /** Set by a Channel List Response. */
  channels: readonly string[] | undefined
  concluded = false

  constructor(id: RequestId) {
    this.id = id
  }

  add(response: Message): void {
    if (this.hashes.length + this.posts.length > MOST_ITEMS) return
    if (response.type === 'hash-response') {
      for (const hash of response.hashes) this.hashes.push(hash)
      this.concluded ||= response.hashes.length === 0
    } else if (response.type === 'post-response') {
      for (const post of response.posts) this.posts.push(post)
      this.concluded ||= response.posts.length === 0
    } else if (response.type === 'channel-list-response') {
      this.channels = response.channels
      this.concluded = true
    }
  }
}

/** A connection as a plain peer would use it: requests out, responses matched to them. */
export class Link {
  /** `closed`: in good order, which after a handshake means with the end-of-stream marker. */
  end: 'closed' | 'broken' | undefined
  /** What was wrong with the last thing that the host sent, if that ended the link. */
  malformed: string | undefined
  onRequest: (request: Message) => void = () => {}
  readonly #connection: Connection
  readonly #target: Target
  readonly #answers = new Map<RequestId, Answer>()
  readonly #watchers = new Set<() => void>()

  constructor(connection: Connection, target: Target) {
    this.#connection = connection
    this.#target = target
    void this.#read()
  }

  newId(): RequestId {
    return toHex(this.#target.crypto.randomBytes(this.#connection.dialect.requestIdBytes))
  }

  send(body: MessageBody, id = this.newId()): void {
    this.sendBytes(this.#connection.dialect.encode({ ...body, id }))
  }

  sendBytes(message: Uint8Array): void {
    // A write fails only on a dead connection, which reading notices.
    this.#connection.stream.write([message]).catch(() => {})
  }

  /** Sends a request, and collects its responses for as long as the link lives. */
  open(request: MessageBody): Answer {
    const answer = new Answer(this.newId())
    this.#answers.set(answer.id, answer)
    this.send(request, answer.id)
    return answer
  }

  /** Sends a request that the host has to conclude, and waits for that. */
  async ask(request: MessageBody): Promise<Answer> {
    const answer = this.open(request)
    await this.expect(() => answer.concluded, `The ${request.type} was not concluded`)
    return answer
  }

  /** A round trip, which shows that the host has read all that came before. */
  async channels(offset = 0, limit = 0): Promise<readonly string[]> {
    return (await this.ask({ type: 'channel-list-request', offset, limit })).channels ?? []
  }

  /** Whether the condition comes true before the time is up or the link ends. */
  until(condition: () => boolean, ms = this.#target.timeoutMs): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (): void => {
        cancel()
        this.#watchers.delete(watch)
        resolve(condition())
      }
      const watch = (): void => {
        if (this.end || condition()) finish()
      }
      const cancel = this.#target.clock.after(ms, finish)
      this.#watchers.add(watch)
      watch()
    })
  }

  async expect(condition: () => boolean, otherwise: string): Promise<void> {
    if (await this.until(condition)) return
    const when = this.end ? 'before the connection ended' : `within ${this.#target.timeoutMs} ms`
    throw new Violation(`${otherwise} ${when}.`)
  }

  /** Sends the end-of-stream marker, if there was a handshake. */
  close(): void {
    this.#connection.stream.close().catch(() => {})
  }

  abort(): void {
    this.#connection.stream.abort()
  }

  async #read(): Promise<void> {
    const { stream, decode } = this.#connection
    try {
      for (let bytes = await stream.read(); bytes; bytes = await stream.read()) {
        for (const message of decode(bytes)) {
          if (message.type.endsWith('-request')) this.onRequest(message)
          else this.#answers.get(message.id)?.add(message)
        }
        this.#notify()
      }
      this.end = 'closed'
    } catch (error) {
      const isBadFrame = error instanceof HandshakeError && /MALFORMED|NOT_AUTHENTIC/.test(error.code)
      if (error instanceof CodecError || isBadFrame) this.malformed = error.message
      this.end = 'broken'
      stream.abort()
    }
    this.#notify()
  }

  #notify(): void {
    for (const watch of this.#watchers) watch()
  }
}
