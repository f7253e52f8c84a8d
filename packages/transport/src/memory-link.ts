import type { Clock } from './clock.ts'
import { type Carrier, End, joinEnds } from './pair.ts'

/** What a link needs to know of its network. */
export interface Medium {
  readonly clock: Clock
  delayMs(from: string, to: string): number
  reaches(from: string, to: string): boolean
}

interface Delivery {
  due: boolean
  arrive(): void
  cancel?(): void
}

/** One direction between two hosts. Events arrive in order, and wait while the way is blocked. */
export class Lane {
  readonly #medium: Medium
  readonly #from: string
  readonly #to: string
  readonly #events: Delivery[] = []

  constructor(medium: Medium, from: string, to: string) {
    this.#medium = medium
    this.#from = from
    this.#to = to
  }

  get isEmpty(): boolean {
    return this.#events.length === 0
  }

  readonly carry: Carrier = (arrive) => {
    const delayMs = this.#medium.delayMs(this.#from, this.#to)
    const event: Delivery = { due: !(delayMs > 0), arrive }
    this.#events.push(event)
    if (event.due) return this.flush()
    event.cancel = this.#medium.clock.after(delayMs, () => {
      event.due = true
      this.flush()
    })
  }

  flush(): void {
    while (this.#events[0]?.due && this.#medium.reaches(this.#from, this.#to)) this.#events.shift()?.arrive()
  }

  clear(): void {
    for (const event of this.#events.splice(0)) event.cancel?.()
  }
}

/** A host and port. */
export interface Endpoint {
  readonly host: string
  readonly address: string
}

/** A connection between two simulated hosts. */
export class Link {
  readonly hosts: readonly [string, string]
  readonly outward: Lane
  readonly homeward: Lane
  readonly dialler: End
  readonly listener: End
  /** Set while the link is being dialled. */
  onBreak: (() => void) | undefined

  /** `onGone` is called once neither end has anything left to deliver. */
  constructor(medium: Medium, from: Endpoint, to: Endpoint, onGone: () => void) {
    this.hosts = [from.host, to.host]
    this.outward = new Lane(medium, from.host, to.host)
    this.homeward = new Lane(medium, to.host, from.host)
    this.dialler = new End(to.address, this.outward.carry)
    this.listener = new End(from.address, this.homeward.carry)
    for (const end of joinEnds(this.dialler, this.listener)) {
      end.onDone = () => {
        if (end.isDone && end.peer.isDone && this.outward.isEmpty && this.homeward.isEmpty) onGone()
      }
    }
  }

  flush(): void {
    this.outward.flush()
    this.homeward.flush()
  }

  /** Loses what is on its way, and tells both ends at once. */
  break(): void {
    this.outward.clear()
    this.homeward.clear()
    this.dialler.reset()
    this.listener.reset()
    this.onBreak?.()
  }
}
