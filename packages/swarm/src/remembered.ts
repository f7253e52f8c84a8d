import type { Sync } from '@cable/sync'
import type { Entry } from './address-book.ts'
import type { Host } from './host.ts'

const SETTING = 'swarm/addresses'
/** Kept apart, so that what peers only claim cannot wash out what has worked. */
const PROVEN_KEPT = 24
const CLAIMED_KEPT = 8
const KEPT_MS = 30 * 24 * 3_600_000
/** Each write is a durable commit, so an address that stays connected is noted only this often. */
const RENEW_MS = 3_600_000

interface Row {
  readonly address: string
  readonly seenAt: number
  readonly proven: boolean
}

/** The addresses at which members were last met, kept in the store's local settings across restarts. */
export class Remembered {
  readonly #host: Host
  readonly #settings: Sync['store']['settings']
  readonly #noted = new WeakMap<Entry, Row>()
  readonly #unsaved = new Map<string, Row>()
  #saving: Promise<void> | undefined

  constructor(host: Host, sync: Sync) {
    this.#host = host
    this.#settings = sync.store.settings
  }

  async load(): Promise<Row[]> {
    return this.#prune(parseRows(await this.#settings.get(SETTING)))
  }

  /** Saves those of the entries that are connected. */
  note(entries: readonly Entry[]): void {
    const seenAt = this.#host.clock.now()
    for (const entry of entries) {
      // A DHT address lasts only as long as its host's process.
      if (!entry.link?.up || entry.address.startsWith('dht:')) continue
      const noted = this.#noted.get(entry)
      if (noted?.proven === entry.proven && seenAt - noted.seenAt < RENEW_MS) continue
      const row = { address: entry.address, seenAt, proven: entry.proven }
      this.#noted.set(entry, row)
      this.#unsaved.set(row.address, row)
    }
    if (this.#unsaved.size > 0) this.#saving ??= this.#save()
  }

  async flush(): Promise<void> {
    await this.#saving
  }

  /** Merges with what is there, as another process may share the store. */
  async #save(): Promise<void> {
    while (this.#unsaved.size > 0) {
      const fresh = new Map(this.#unsaved)
      this.#unsaved.clear()
      const merge = (saved?: string): string => {
        const older = parseRows(saved).filter((row) => !fresh.has(row.address))
        return JSON.stringify(this.#prune([...fresh.values(), ...older]))
      }
      await this.#settings.update(SETTING, merge).catch(this.#host.report)
    }
    this.#saving = undefined
  }

  /** Age counts from the newest row, so that a host which was away for months still has somewhere to call. */
  #prune(rows: Row[]): Row[] {
    const newest = Math.min(this.#host.clock.now(), Math.max(...rows.map((row) => row.seenAt)))
    const recent = rows.filter((row) => newest - row.seenAt < KEPT_MS)
    return [
      ...recent.filter((row) => row.proven).slice(0, PROVEN_KEPT),
      ...recent.filter((row) => !row.proven).slice(0, CLAIMED_KEPT),
    ]
  }
}

/** The setting is only a cache: whatever in it cannot be read is left out. */
function parseRows(text = '[]'): Row[] {
  try {
    const rows: Partial<Row>[] = JSON.parse(text)
    return rows.flatMap(({ address, seenAt, proven }) =>
      typeof address === 'string' && typeof seenAt === 'number'
        ? { address, seenAt, proven: proven === true }
        : [],
    )
  } catch {
    return []
  }
}
