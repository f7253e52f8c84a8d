import { type Hash, type Post, type PostBody, readInfo, updateInfo } from '@cable/codec'
import type { Store } from '@cable/store'
import { ClientError } from './errors.ts'
import { findPost } from './posts.ts'
import { Serial } from './serial.ts'

/** The setting that holds the name last published in the earlier layout. */
const LEGACY_NAME = 'legacy-name'
const HASHES_PER_DELETE = 64

/** Writes the local user's posts. Each write depends on a read, so they take turns, in the order asked. */
export class Author {
  readonly turns = new Serial()
  readonly #store: Store
  readonly #legacyNames: boolean

  constructor(store: Store, legacyNames: boolean) {
    this.#store = store
    this.#legacyNames = legacyNames
  }

  /**
   * Publishes to a channel, after a join if the user is not a member (wire 5.4.3). `describe` runs in the
   * same turn, so that closing cannot make a post that was stored look like a failure.
   */
  postTo<T>(
    channel: string,
    bodies: readonly PostBody[],
    describe: (posts: Post[]) => T | Promise<T>,
  ): Promise<T> {
    return this.turns.run(async () => {
      const joined = await this.#store.isMember(channel, this.#store.self)
      const all: readonly PostBody[] = joined ? bodies : [{ type: 'join', channel }, ...bodies]
      const posts = all.length > 0 ? await this.#store.publish(all) : []
      return describe(joined ? posts : posts.slice(1))
    })
  }

  leave(channel: string): Promise<void> {
    return this.turns.run(async () => {
      if (!(await this.#store.isMember(channel, this.#store.self))) {
        throw new ClientError('CLIENT_NOT_MEMBER', `You are not a member of #${channel}.`)
      }
      await this.#store.publish([{ type: 'leave', channel }])
    })
  }

  delete(queries: readonly string[]): Promise<Hash[]> {
    return this.turns.run(async () => {
      const own = new Set<Hash>()
      for (const query of queries) own.add(this.#deletable(await findPost(this.#store, query)))
      const hashes = [...own]
      const bodies: PostBody[] = []
      for (let start = 0; start < hashes.length; start += HASHES_PER_DELETE) {
        bodies.push({ type: 'delete', hashes: hashes.slice(start, start + HASHES_PER_DELETE) })
      }
      if (bodies.length > 0) await this.#store.publish(bodies)
      return hashes
    })
  }

  setInfo(change: { name?: string; acceptsRoles?: boolean }): Promise<void> {
    return this.turns.run(() => this.#publishInfo(change))
  }

  /** Repeats, for legacy peers, a name that was set without them in mind. */
  shareLegacyName(): Promise<void> {
    return this.turns.run(async () => {
      if (!this.#legacyNames) return
      const [info] = await this.#store.info([this.#store.self])
      const name = info && readInfo(info).name
      if (name && name !== (await this.#store.settings.get(LEGACY_NAME))) await this.#publishInfo({ name })
    })
  }

  async #publishInfo(change: { name?: string; acceptsRoles?: boolean }): Promise<void> {
    const [info] = await this.#store.info([this.#store.self])
    const bodies: PostBody[] = [{ type: 'info', pairs: updateInfo(info?.pairs ?? [], change) }]
    const name = this.#legacyNames ? change.name : undefined
    // It carries the name alone, since other keys make those clients throw. Being older, it loses elsewhere.
    if (name) bodies.unshift({ type: 'info', layout: 'earlier', pairs: updateInfo([], { name }) })
    await this.#store.publish(bodies)
    if (name) await this.#store.settings.set(LEGACY_NAME, name)
  }

  #deletable({ hash, author, type }: Post): Hash {
    const post = `Post ${hash.slice(0, 8)}`
    if (author !== this.#store.self) {
      const message = `${post} is someone else's, and only its author can delete it. You can hide or drop it.`
      throw new ClientError('CLIENT_NOT_AUTHOR', message)
    }
    if (type === 'delete') {
      throw new ClientError('CLIENT_WRONG_TARGET', `${post} is itself a delete, which cannot be undone.`)
    }
    return hash
  }
}
