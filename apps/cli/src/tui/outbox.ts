import { samePlace } from './places.ts'
import type { Place } from './protocol.ts'

interface Waiting {
  place: Place
  line: string
}

export interface OutboxOptions {
  /** Gives the place that the line leads to, if any. */
  run(place: Place, line: string): Promise<Place | undefined>
  /** The line that failed, with those typed after it in the same place. */
  failed(place: Place, lines: string[], error: unknown): void
}

/** Runs the lines that the user enters, in order, each in the place where the user meant it. */
export class Outbox {
  readonly #options: OutboxOptions
  #waiting: Waiting[] = []
  #working: Promise<void> | undefined

  constructor(options: OutboxOptions) {
    this.#options = options
  }

  add(place: Place, line: string): void {
    this.#waiting.push({ place, line })
    this.#working ??= this.#work()
  }

  /** Resolves when every line has run. */
  async idle(): Promise<void> {
    await this.#working
  }

  async #work(): Promise<void> {
    for (let next = this.#waiting.shift(); next; next = this.#waiting.shift()) await this.#run(next)
    this.#working = undefined
  }

  /** A line typed straight after `/dm bob` is for Bob: it follows if that works, and is not sent if it fails. */
  async #run({ place, line }: Waiting): Promise<void> {
    const isHere = (other: Waiting): boolean => samePlace(other.place, place)
    try {
      const destination = await this.#options.run(place, line)
      if (destination) for (const other of this.#waiting.filter(isHere)) other.place = destination
    } catch (error) {
      const later = this.#waiting.filter(isHere).map((other) => other.line)
      this.#waiting = this.#waiting.filter((other) => !isHere(other))
      this.#options.failed(place, [line, ...later], error)
    }
  }
}
