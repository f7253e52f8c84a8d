import { type Cabal, type ChatMessage, foldChannel } from '@cable/client'
import { channelName, type Labeller, labeller, messageLines, messageRecord } from '@cable/commands'
import { Argument, Option } from 'commander'
import type { Output } from '../io/output.ts'
import type { Subcommand } from '../program.ts'
import { readLimit, readTime } from '../values.ts'

const PAGE = 1000
/** A new message is met twice, in a page and in an event, and never this many messages apart. */
const REMEMBERED = 50_000

/** Prints a channel a page at a time, and each message once. */
class ChannelPrinter {
  readonly #cabal: Cabal
  readonly #channel: string
  readonly #since: number | undefined
  readonly #output: Output
  readonly #printed = new Set<string>()
  #cursor: string | undefined
  #label: Labeller | undefined

  constructor(cabal: Cabal, channel: string, since: number | undefined, output: Output) {
    this.#cabal = cabal
    this.#channel = channel
    this.#since = since
    this.#output = output
  }

  get isEmpty(): boolean {
    return this.#cursor === undefined
  }

  /** Moves past all but the newest `limit` messages. */
  async skipToNewest(limit: number): Promise<void> {
    let before: string | undefined
    for (let left = limit + 1; left > 0; left -= PAGE) {
      const options = { before, since: this.#since, limit: Math.min(left, PAGE) }
      const { cursors } = await this.#cabal.store.page(this.#channel, options)
      if (cursors.length < options.limit) return
      before = cursors[0]
    }
    this.#cursor = before
  }

  /** Prints up to `limit` messages that come after those printed or skipped. */
  async printRest(limit = Number.POSITIVE_INFINITY, signal = this.#output.closed): Promise<void> {
    for (let left = limit; left > 0 && !signal.aborted; left -= PAGE) {
      const from = this.#cursor === undefined ? { oldest: true } : { after: this.#cursor }
      const options = { ...from, since: this.#since, limit: Math.min(left, PAGE) }
      const { entries, more } = await this.#cabal.history(this.#channel, options)
      this.#cursor = entries.at(-1)?.cursor ?? this.#cursor
      await this.#print(entries)
      if (!more) return
    }
  }

  /** Prints the newest `limit` messages, and then each as it is stored. */
  async follow(limit: number | undefined, signal: AbortSignal): Promise<void> {
    const id = foldChannel(this.#channel)
    const arrived: ChatMessage[] = []
    let changed = true
    let wake = (): void => {}
    const notice = (): void => {
      changed = true
      wake()
    }
    // Reading on from the cursor misses an old message that arrives late. Events miss what another process
    // wrote in bulk. Together they miss neither.
    this.#cabal.on('message', (message) => {
      if (foldChannel(message.channel) !== id || message.timestamp < (this.#since ?? 0)) return
      if (arrived.length < REMEMBERED) arrived.push(message)
      notice()
    })
    this.#cabal.on('change', ({ users, everything }) => {
      if (users || everything) this.#label = undefined
      if (everything) notice()
    })
    signal.addEventListener('abort', notice)
    if (limit !== undefined) await this.skipToNewest(limit)
    while (!signal.aborted) {
      if (!changed) await new Promise<void>((resolve) => (wake = resolve))
      changed = false
      const late = arrived.splice(0)
      await this.printRest(undefined, signal)
      await this.#print(late)
    }
  }

  async #print(all: readonly ChatMessage[]): Promise<void> {
    const records = all.filter(({ hash }) => !this.#printed.has(hash)).map(messageRecord)
    for (const { hash } of records) this.#printed.add(hash)
    for (const hash of this.#printed) {
      if (this.#printed.size <= REMEMBERED) break
      this.#printed.delete(hash)
    }
    if (this.#output.json || records.length === 0) return this.#output.print({ records, lines: [] })
    const label = this.#label ?? (await labeller(this.#cabal))
    this.#label = label
    await this.#output.print({ records, lines: records.flatMap((message) => messageLines(message, label)) })
  }
}

export const log: Subcommand<{ channel: string; limit?: number; since?: number; follow?: boolean }> = {
  name: 'log',
  summary: "Print a channel's messages, oldest first",
  args: [new Argument('<CHANNEL>')],
  options: [
    new Option('-n, --limit <N>', 'Keep only the newest N').argParser(readLimit),
    new Option('--since <TIME>', 'Start at a date, or a time ago such as 2h').argParser((typed) =>
      readTime(typed, Date.now()),
    ),
    new Option('-f, --follow', 'Go on printing messages as they are stored'),
  ],
  async run(session, { channel: typed, limit, since, follow }) {
    const channel = channelName(typed)
    const cabal = await session.open()
    const printer = new ChannelPrinter(cabal, channel, since, session.output)
    if (follow) return printer.follow(limit, session.stopSignal())
    if (limit !== undefined) await printer.skipToNewest(limit)
    await printer.printRest(limit)
    if (printer.isEmpty && !(await cabal.channel(channel))) {
      session.output.hint(
        `No channel #${channel} is known here. See "cable channel list", or run "cable sync".`,
      )
    }
  },
}
