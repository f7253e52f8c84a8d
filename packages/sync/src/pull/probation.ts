import type { Post } from '@cable/codec'
import type { PacedOutcome, Store } from '@cable/store'
import { peerFault } from '../errors.ts'
import { Condition } from '../waiting.ts'

const FIRST_POSTS = 2
const ROOM_PER_GENUINE_POST = 4
/** Every other outcome comes after a signature has proved right. */
const UNPROVEN: readonly PacedOutcome[] = [
  'future',
  'unknown-type',
  'local-only',
  'too-large',
  'bad-signature',
]

/**
 * Refusing a signature costs about fifty times as much as accepting one (wire 7.2.1.3). So few of a new peer's
 * posts are verified at once, more as they prove genuine, and none after a forged one.
 */
export class Probation {
  readonly #store: Store
  readonly #mayGoOn = new Condition(() => this.#room > 0)
  #room = FIRST_POSTS
  #hasForged = false

  constructor(store: Store) {
    this.#store = store
  }

  async ingest(posts: readonly Post[], urgent: boolean): Promise<PacedOutcome[]> {
    const outcomes: PacedOutcome[] = []
    while (outcomes.length < posts.length) {
      while (this.#room === 0) await this.#mayGoOn.wait()
      if (this.#hasForged) throw peerFault('sent a post with a bad signature')
      outcomes.push(
        ...(await this.#judge(posts.slice(outcomes.length, outcomes.length + this.#room), urgent)),
      )
    }
    return outcomes
  }

  async #judge(posts: readonly Post[], urgent: boolean): Promise<PacedOutcome[]> {
    this.#room -= posts.length
    try {
      const outcomes = await this.#store.ingestPaced(posts, { urgent })
      this.#hasForged ||= outcomes.includes('bad-signature')
      this.#room += ROOM_PER_GENUINE_POST * outcomes.filter((outcome) => !UNPROVEN.includes(outcome)).length
      return outcomes
    } finally {
      this.#room += posts.length
      this.#mayGoOn.check()
    }
  }
}
