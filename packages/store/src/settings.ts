import { fromHex } from '@cable/codec'
import { allUnder, keys, TABLE } from './keys.ts'
import type { Ledger } from './ledger.ts'

/** Small local values kept beside the posts, such as read marks. They are never synced. */
export interface Settings {
  /** The value of a setting. */
  get(name: string): Promise<string | undefined>
  /** Writes a setting; `undefined` removes it. */
  set(name: string, value: string | undefined): Promise<void>
  /** Changes a setting with no other writer in between. */
  update(name: string, change: (old: string | undefined) => string | undefined): Promise<void>
  /** The settings whose names start with `prefix`, by their whole names. */
  list(prefix: string): Promise<Map<string, string>>
}

const decoder = new TextDecoder('utf-8', { ignoreBOM: true })

export function settingsOf(ledger: Ledger): Settings {
  const update: Settings['update'] = (name, change) =>
    ledger.write(async ({ transaction, change: { settings } }) => {
      const [stored] = await transaction.get([keys.setting(name)])
      const old = stored && decoder.decode(stored)
      const value = change(old)
      if (value === old) return
      if (value === undefined) transaction.delete(keys.setting(name))
      else transaction.put(keys.setting(name), new TextEncoder().encode(value))
      settings.push(name)
    })

  return {
    update,
    set: (name, value) => update(name, () => value),
    async get(name) {
      const [stored] = await ledger.read((transaction) => transaction.get([keys.setting(name)]))
      return stored && decoder.decode(stored)
    },
    async list(prefix) {
      const records = await ledger.read((transaction) => allUnder(transaction, keys.setting(prefix)))
      const nameOf = (key: string): string => decoder.decode(fromHex(key.slice(TABLE.setting.length)))
      return new Map(records.map(({ key, value }) => [nameOf(key), decoder.decode(value)]))
    },
  }
}
