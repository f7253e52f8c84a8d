import type { Clock } from '@cable/transport'
import type { AdmissionRules } from './admission.ts'
import type { Backend, RecordRange, StoredRecord, WriteTransaction } from './backend.ts'
import { Directory, type Reading, reading, writing } from './directory.ts'
import { StoreError } from './errors.ts'
import { readHeader } from './header.ts'
import { isChange, readJournal, type StoreChange } from './journal.ts'
import { type Owner, type Policy, readPolicy, resolvePolicy } from './policy.ts'
import { Update } from './update.ts'

/** A backend may answer without ever yielding, so after this much work the event loop is given a turn. */
const LONGEST_TURN_MS = 12
const LONGEST_GIVE_WAY_MS = 40

export interface LedgerOptions {
  backend: Backend
  owner: Owner
  rules: AdmissionRules
  clock: Clock
  onChange(change: StoreChange): void
  onError(error: unknown): void
}

/** Runs a store's transactions one at a time, each after catching up with what other processes wrote. */
export class Ledger {
  readonly owner: Owner
  readonly rules: AdmissionRules
  readonly clock: Clock
  policy: Policy
  readonly #options: LedgerOptions
  readonly #unwatch: () => void
  #queue: Promise<unknown> = Promise.resolve()
  #directory = new Directory()
  #seenCommit: number | undefined
  #busyMs = 0
  #hasRested = false
  #closing: Promise<void> | undefined

  constructor(options: LedgerOptions) {
    this.#options = options
    this.owner = options.owner
    this.rules = options.rules
    this.clock = options.clock
    this.policy = resolvePolicy(
      { posts: new Map(), declined: new Set(), seed: undefined },
      this.owner.publicKey,
    )
    this.#unwatch = options.backend.watch(() => {
      if (!this.#closing) this.read(async () => {}).catch(options.onError)
    })
  }

  read<T>(work: (transaction: Reading) => Promise<T>): Promise<T> {
    return this.#enqueue((changes) =>
      this.#options.backend.read(async (records) => {
        const transaction = reading(records, await readHeader(records), this.#directory)
        await this.#catchUp(transaction, changes)
        return work(transaction)
      }),
    )
  }

  /** One scan in a transaction of its own, so that a long walk lets other work in between. */
  scan(range: RecordRange): Promise<StoredRecord[]> {
    return this.read((transaction) => transaction.scan(range))
  }

  write<T>(work: (update: Update) => Promise<T>): Promise<T> {
    const { backend, onError } = this.#options
    return this.#enqueue(async (changes) => {
      const apply = async (records: WriteTransaction): Promise<{ update: Update; result: T }> => {
        const transaction = writing(records, await readHeader(records), this.#directory)
        await this.#catchUp(transaction, changes)
        const update = new Update(transaction, this.policy, this.owner, this.rules)
        const result = await work(update)
        await update.finish()
        return { update, result }
      }
      const { update, result } = await backend.write(apply).catch((error: unknown) => {
        // It may have numbered nodes that were never stored.
        this.#directory = new Directory()
        throw error
      })
      this.policy = update.policy
      this.#seenCommit = update.header.commit
      if (isChange(update.change)) changes.push(update.change)
      if (update.erases) await backend.scrub().catch(onError)
      return result
    })
  }

  /**
   * For work that can wait, such as history. After a long transaction, it lets the others that have piled up go
   * first, and those that they lead to, so that a live message or a screen waits for one commit and not for one
   * at each of its steps.
   */
  async giveWay(): Promise<void> {
    await this.#queue
    if (!this.#hasRested) return
    const start = this.clock.now()
    for (
      let last: unknown;
      last !== this.#queue && Math.abs(this.clock.now() - start) < LONGEST_GIVE_WAY_MS;
    ) {
      last = this.#queue
      await last
      await this.#nextTurn()
    }
    this.#hasRested = false
  }

  close(): Promise<void> {
    this.#closing ??= this.#queue.then(() => {
      this.#unwatch()
      return this.#options.backend.close()
    })
    return this.#closing
  }

  async #catchUp(transaction: Reading, changes: StoreChange[]): Promise<void> {
    const { header } = transaction
    const seen = this.#seenCommit
    if (header.commit === seen) return
    const missed = seen === undefined ? [] : await readJournal(transaction, seen, header.commit)
    if (seen === undefined || missed.some((change) => change.moderation)) {
      this.policy = await readPolicy(transaction, this.owner)
    }
    this.#seenCommit = header.commit
    changes.push(...missed)
  }

  /** Listeners hear of `changes` once the transaction is over, and before its caller goes on. */
  #enqueue<T>(run: (changes: StoreChange[]) => Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(new StoreError('STORE_CLOSED', 'The store is closed.'))
    const result = this.#queue.then(async () => {
      const changes: StoreChange[] = []
      const start = this.clock.now()
      try {
        return await run(changes)
      } finally {
        for (const change of changes) this.#announce(change)
        this.#busyMs += this.clock.now() - start
      }
    })
    const rest = (): Promise<void> | undefined => this.#rest()
    this.#queue = result.then(rest, rest)
    return result
  }

  #announce(change: StoreChange): void {
    try {
      this.#options.onChange(change)
    } catch (error) {
      // The write is durable, so a listener's fault must not make it look failed.
      this.#options.onError(error)
    }
  }

  #rest(): Promise<void> | undefined {
    if (this.#busyMs < LONGEST_TURN_MS) return undefined
    this.#busyMs = 0
    this.#hasRested = true
    return this.#nextTurn()
  }

  #nextTurn(): Promise<void> {
    return new Promise((resolve) => this.clock.after(0, resolve))
  }
}
