import { fromHex, type PublicKey, toHex } from '@cable/codec'
import { openLocal, sealLocal } from '@cable/crypto'
import type { Context } from './context.ts'

type Notes = Record<PublicKey, string>

/** A setting with a note about each of some users. It is sealed, since who they are is private. */
export class SealedNotes {
  readonly #context: Context
  readonly #setting: string

  constructor(context: Context, setting: string) {
    this.#context = context
    this.#setting = setting
  }

  async read(): Promise<Notes> {
    return this.#open(await this.#context.store.settings.get(this.#setting))
  }

  update(user: PublicKey, change: (old: string) => string): Promise<void> {
    const { store, identity, crypto } = this.#context
    return store.settings.update(this.#setting, (sealed) => {
      const notes = this.#open(sealed)
      notes[user] = change(notes[user] ?? '')
      return toHex(sealLocal(new TextEncoder().encode(JSON.stringify(notes)), identity, { crypto }))
    })
  }

  #open(sealed: string | undefined): Notes {
    const { identity, crypto } = this.#context
    return sealed
      ? JSON.parse(new TextDecoder().decode(openLocal(fromHex(sealed), identity, { crypto })))
      : {}
  }
}
