import { type Post, signedPart } from '@cable/codec'
import { type PacedOutcome, screen } from './admission.ts'
import { Batcher } from './batcher.ts'
import type { Ledger } from './ledger.ts'
import type { Upkeep } from './upkeep.ts'

interface Offer {
  post: Post
  mayWait: boolean
}

/** Screens, verifies and commits posts. The stages overlap: one batch is verified while another is written. */
export class Pipeline {
  readonly #ledger: Ledger
  readonly #verify: Batcher<Post, boolean>
  readonly #commit: Batcher<Offer, PacedOutcome>

  constructor(ledger: Ledger, upkeep: Upkeep, { urgent }: { urgent: boolean }) {
    this.#ledger = ledger
    // A live message should neither wait behind a flood of them, nor share a long commit with it.
    const batching = { size: urgent ? 128 : 1024, smallestFirst: urgent }
    this.#verify = new Batcher((posts) => ledger.owner.crypto.verify(posts.map(signedPart)), {
      ...batching,
      concurrency: 3,
    })
    const commit = async (offers: Offer[]): Promise<PacedOutcome[]> => {
      const posts = offers.map(({ post }) => post)
      const mayWait = offers.filter((offer) => offer.mayWait).map(({ post }) => post)
      if (!urgent) await ledger.giveWay()
      return ledger.write((update) =>
        mayWait.length > 0 ? update.admitPaced(posts, mayWait, upkeep) : update.admit(posts),
      )
    }
    this.#commit = new Batcher(commit, { ...batching, concurrency: 1 })
  }

  async ingest(posts: readonly Post[], mayWait: boolean): Promise<PacedOutcome[]> {
    const now = this.#ledger.clock.now()
    const refusals = posts.map((post) => screen(post, this.#ledger.rules, now))
    const screened = posts.filter((_, index) => refusals[index] === undefined)
    const valid = await this.#verify.add(screened)
    const committed = await this.#commit.add(
      screened.filter((_, index) => valid[index]).map((post) => ({ post, mayWait })),
    )
    let verified = 0
    let stored = 0
    return refusals.map(
      (refusal) => refusal ?? ((valid[verified++] && committed[stored++]) || 'bad-signature'),
    )
  }
}
