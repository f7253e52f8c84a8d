import type { Message, MessageOf, RequestId } from '@cable/codec'
import { CatchUp } from './catch-up.ts'
import type { Link } from './context.ts'
import { connectionEnded } from './errors.ts'
import { CAUGHT_UP, includesOffer, type Offer, RECONCILE } from './hello.ts'
import { MESSAGE, NO_PAYLOAD } from './message-types.ts'
import { Fetcher } from './pull/fetcher.ts'
import { PlainPuller } from './pull/plain-puller.ts'
import type { Puller, PullLink } from './pull/puller.ts'
import type { Wants } from './pull/wants.ts'
import { ReconcilePuller } from './reconcile/reconcile-puller.ts'
import { ReconcileResponder } from './reconcile/reconcile-responder.ts'
import type { News } from './serve/news.ts'
import { FEW_POSTS, Responder } from './serve/responder.ts'
import { Scheduler } from './serve/scheduler.ts'
import { pause } from './waiting.ts'

/** A plain peer cannot say that it has caught up, so we take this long without a request to mean it. */
const QUIET_MS = 1000

export type Handler = (message: MessageOf<'extension'>) => void | Promise<void>

/** The flow of posts both ways on one connection. */
export class Exchange {
  readonly catchUp: CatchUp
  /** Who takes each type of extension message. Other types are ignored (wire 6.3.1). */
  readonly handlers = new Map<number, Handler>()
  readonly #link: Link
  readonly #pullLink: PullLink
  readonly #scheduler: Scheduler
  readonly #responder: Responder
  #puller: Puller
  #announcer: ReconcileResponder | undefined
  #saysCaughtUp = false
  #caughtUpRequests: RequestId[] = []
  #requestsHeard = 0

  constructor(link: Link, wants: Wants, onProgress: () => void) {
    this.#link = link
    this.#scheduler = new Scheduler(link)
    this.#responder = new Responder(link, this.#scheduler)
    this.catchUp = new CatchUp(link, {
      round: () => this.#puller.round(),
      peerCaughtUp: () => (this.#saysCaughtUp ? this.#askCaughtUp() : this.#awaitQuiet()),
      onState: onProgress,
    })
    this.#pullLink = {
      ...link,
      fetcher: new Fetcher(link, wants, this.catchUp, onProgress),
      track: (work) => this.catchUp.track(work),
      again: () => this.catchUp.pull(),
    }
    this.#puller = new PlainPuller(this.#pullLink)
  }

  get expected(): number {
    return this.#puller.expected
  }

  get heldBytes(): number {
    const parts = [this.#scheduler, this.#responder, this.#announcer, this.#puller, this.#pullLink.fetcher]
    return parts.reduce((sum, part) => sum + (part?.heldBytes ?? 0), 0)
  }

  /** Begins to pull, in the best way that both sides know. */
  start(shared: readonly Offer[]): void {
    if (includesOffer(shared, CAUGHT_UP)) {
      this.#saysCaughtUp = true
      this.handlers.set(MESSAGE.caughtUpRequest, ({ id }) => this.#answerCaughtUp(id))
      this.handlers.set(MESSAGE.caughtUpResponse, (message) => this.#link.requests.receive(message))
    }
    if (includesOffer(shared, RECONCILE)) this.#useReconcile()
    this.catchUp.pull()
  }

  receive(message: Message): void | Promise<void> {
    switch (message.type) {
      case 'extension':
        return this.handlers.get(message.messageType)?.(message)
      case 'hash-response':
      case 'post-response':
      case 'channel-list-response':
        return this.#link.requests.receive(message)
      default:
        if (message.type !== 'channel-list-request') this.#requestsHeard++
        return this.#responder.receive(message)
    }
  }

  hear(news: News): void {
    this.#responder.hear(news)
    const announced = this.#announcer?.hear(news, (hash) => this.#pullLink.fetcher.hasAnnounced(hash)) ?? 0
    if (announced > FEW_POSTS) this.catchUp.confirm()
  }

  close(): void {
    this.#puller.close()
    this.#scheduler.close()
    this.#pullLink.fetcher.close()
    this.catchUp.close()
  }

  #useReconcile(): void {
    const puller = new ReconcilePuller(this.#pullLink)
    const responder = new ReconcileResponder(this.#link, this.#scheduler)
    const toRequests: Handler = (message) => this.#link.requests.receive(message)
    this.#puller = puller
    this.#announcer = responder
    this.handlers
      .set(MESSAGE.subscribe, (message) => responder.subscribe(message))
      .set(MESSAGE.compareRequest, (message) => responder.compare(message))
      .set(MESSAGE.listRequest, (message) => responder.list(message))
      .set(MESSAGE.announce, (message) => puller.announce(message))
      .set(MESSAGE.stale, () => this.catchUp.pull())
      .set(MESSAGE.compareResponse, toRequests)
      .set(MESSAGE.listResponse, toRequests)
  }

  async #askCaughtUp(): Promise<void> {
    await this.#link.requests.ask(
      { type: 'extension', messageType: MESSAGE.caughtUpRequest, payload: NO_PAYLOAD },
      (response) =>
        (response.type === 'extension' && response.messageType === MESSAGE.caughtUpResponse) || undefined,
      { patient: true },
    )
  }

  #answerCaughtUp(id: RequestId): void {
    const { limits, wire } = this.#link
    if (this.#caughtUpRequests.length >= limits.queuedRequests || this.#caughtUpRequests.push(id) > 1) return
    void this.catchUp.idle().then(() => {
      for (const asked of this.#caughtUpRequests.splice(0))
        wire.sendExtension(MESSAGE.caughtUpResponse, NO_PAYLOAD, asked)
    })
  }

  async #awaitQuiet(): Promise<void> {
    const { signal } = this.#link.wire
    for (let heard = -1; heard !== this.#requestsHeard; ) {
      heard = this.#scheduler.isIdle ? this.#requestsHeard : -1
      if (signal.aborted) throw connectionEnded()
      await pause(this.#link.clock, QUIET_MS, signal)
    }
  }
}
