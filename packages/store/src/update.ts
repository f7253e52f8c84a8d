import {
  decodePost,
  type Hash,
  isModerationPost,
  type ModerationPost,
  type Post,
  type PublicKey,
  readInfo,
} from '@cable/codec'
import { sealLocal } from '@cable/crypto'
import type { ModerationSeed } from '@cable/moderation'
import {
  type AdmissionRules,
  isModerated,
  type Outcome,
  outlastsModeration,
  type PacedOutcome,
} from './admission.ts'
import { weigh } from './costly.ts'
import { Deletes } from './deletes.ts'
import { newSalt, type Writing } from './directory.ts'
import { dropCandidates } from './drops.ts'
import type { Feed } from './feeds.ts'
import { type Header, writeHeader } from './header.ts'
import { isChange, noChange, type StoreChange, writeJournal } from './journal.ts'
import { EMPTY, keys, SEED_KEY } from './keys.ts'
import { ENTRIES_PER_NODE } from './nodes.ts'
import { encodeSeedRecord, type Owner, type Policy, type PolicyInputs, resolvePolicy } from './policy.ts'
import { measureRoom } from './room.ts'
import { Shelves } from './shelves.ts'
import type { Upkeep } from './upkeep.ts'
import { latestInfo } from './users.ts'

/** One commit in the making. It decides which posts are held; `Shelves` does the filing. */
export class Update {
  readonly transaction: Writing
  readonly header: Header
  readonly owner: Owner
  readonly rules: AdmissionRules
  readonly change: StoreChange = noChange()
  readonly shelves: Shelves
  policy: Policy
  /** Whether bytes were removed that must leave the disk too. */
  erases = false
  readonly #deletes: Deletes
  /** The policy's inputs where they have changed since it was resolved. */
  #pending: PolicyInputs | undefined

  constructor(transaction: Writing, policy: Policy, owner: Owner, rules: AdmissionRules) {
    this.transaction = transaction
    this.header = transaction.header
    this.header.salt ||= newSalt(owner.crypto.randomBytes(4))
    this.policy = policy
    this.owner = owner
    this.rules = rules
    this.shelves = new Shelves(transaction, this.change)
    this.#deletes = new Deletes(transaction, this.shelves, this.header)
  }

  /** Stores what it may of verified posts. */
  async admit(posts: readonly Post[]): Promise<Outcome[]> {
    const distinct = [...new Map(posts.map((post) => [post.hash, post])).values()]
    const outcomes = new Map<Hash, Outcome>()
    // Whatever can keep a post out goes first, so that such a post is never written at all.
    for (const stage of [0, 1, 2]) {
      const staged = distinct.filter((post) => stageOf(post) === stage)
      if (staged.length > 0) await this.#admitStage(staged, outcomes)
    }
    return posts.map(({ hash }) => {
      const outcome = outcomes.get(hash) ?? 'duplicate'
      if (outcome === 'stored') outcomes.delete(hash)
      return outcome
    })
  }

  /** The same, except that those of `mayWait` that are costly wait for the upkeep budget. */
  async admitPaced(
    posts: readonly Post[],
    mayWait: readonly Post[],
    upkeep: Upkeep,
  ): Promise<PacedOutcome[]> {
    const { nodes } = this.shelves
    const { postponed, cost } = await weigh(this, mayWait, upkeep.balance())
    // Weighing is free, or posts that are offered again and again would keep the budget spent by themselves.
    nodes.work = 0
    const outcomes = await this.admit(posts.filter((post) => !postponed.has(post)))
    upkeep.charge(Math.max(nodes.work, cost), outcomes.filter((outcome) => outcome === 'stored').length)
    let next = 0
    return posts.map((post) => (!postponed.has(post) && outcomes[next++]) || 'postponed')
  }

  /** Applies the deletes, moderation and user info among posts that have just been shelved. */
  async carryOut(posts: readonly Post[]): Promise<void> {
    const deletes = posts.filter((post) => post.type === 'delete')
    const removed = await this.#deletes.apply(deletes, this.rules.limits.rememberedDeletes)
    await this.#note(posts, removed)
    await this.#enforce()
  }

  /** Writes what is still in memory, and tells other processes of the change. */
  async finish(): Promise<void> {
    const { transaction, header, change } = this
    await this.shelves.flush()
    if (isChange(change)) writeJournal(transaction, ++header.commit, change)
    writeHeader(transaction, header)
  }

  /** Lists deletes in a feed where a peer announced them. Returns whether the limits had room for all. */
  async list(feed: Feed, deletes: readonly Post[]): Promise<boolean> {
    const [known] = await this.transaction.get([keys.channel(feed)])
    if (feed !== 'moderation' && !known && this.header.channels >= this.rules.limits.channels) return false
    const room = Math.max(0, this.rules.limits.listedDeletes - this.header.listings)
    await this.shelves.list(deletes.slice(0, room).map((post) => ({ feed, post })))
    return deletes.length <= room
  }

  /** Keeps a local-only post, sealed and outside every index that a peer can reach (moderation 4.5). */
  async addLocalOnly(post: ModerationPost): Promise<void> {
    const { identity, crypto } = this.owner
    this.transaction.put(keys.localOnly(post.hash), sealLocal(post.bytes, identity, { crypto }))
    await this.#note([post], [])
    await this.#enforce()
  }

  async removeLocalOnly(posts: readonly Post[]): Promise<void> {
    for (const { hash } of posts) this.transaction.delete(keys.localOnly(hash))
    await this.#note([], posts)
    await this.#enforce()
  }

  async setSeed(seed: ModerationSeed): Promise<void> {
    this.transaction.put(SEED_KEY, encodeSeedRecord(seed))
    this.#pending = { ...this.#inputs, seed }
    await this.#enforce()
  }

  async #admitStage(posts: readonly Post[], outcomes: Map<Hash, Outcome>): Promise<void> {
    const { nodes } = this.shelves
    await nodes.load(posts.map(({ hash }) => hash))
    await this.#deletes.loadTargets(posts.filter((post) => post.type === 'delete'))
    const room = await measureRoom(this, posts)
    const accepted: Post[] = []
    for (const post of posts) {
      const node = nodes.at(post.hash)
      const limit = node.state === 'held' || node.state === 'deleted' ? undefined : room(post)
      if (limit === undefined && node.deleters.length > 0) await this.#deletes.meet(node, post)
      const outcome = limit ?? this.#judge(post)
      outcomes.set(post.hash, outcome)
      if (outcome === 'stored') accepted.push(post)
    }
    await this.shelves.insert(accepted)
    await this.carryOut(accepted)
  }

  #judge(post: Post): Outcome {
    const node = this.shelves.nodes.at(post.hash)
    if (node.state === 'held') return 'duplicate'
    if (node.state === 'deleted') return 'deleted'
    if (!isModerated(post, this.policy.moderation)) return 'stored'
    node.describe(post)
    node.state = 'refused'
    this.shelves.nodes.touch(node)
    return 'moderated'
  }

  get #inputs(): PolicyInputs {
    return this.#pending ?? this.policy
  }

  /** Carries added and removed posts over to the header and to the inputs of the policy. */
  async #note(added: readonly Post[], removed: readonly Post[]): Promise<void> {
    this.erases ||= removed.length > 0
    for (const { author, timestamp } of added) {
      if (author !== this.owner.publicKey) continue
      this.header.lastOwnTimestamp = Math.max(this.header.lastOwnTimestamp, timestamp)
    }
    const touched = [...added, ...removed]
    if (touched.some(isModerationPost)) {
      const posts = new Map(this.#inputs.posts)
      for (const { hash, bytes } of added.filter(isModerationPost)) {
        // Copied, or each post would keep alive the whole message that it came in.
        posts.set(hash, decodePost(new Uint8Array(bytes), { hash }) as ModerationPost)
      }
      for (const { hash } of removed) posts.delete(hash)
      this.#pending = { ...this.#inputs, posts }
    }
    let declined: Set<PublicKey> | undefined
    for (const user of new Set(touched.filter(({ type }) => type === 'info').map(({ author }) => author))) {
      const info = await latestInfo(this.transaction, user)
      const declines = info !== undefined && !readInfo(info).acceptsRoles
      if (declines === this.#inputs.declined.has(user)) continue
      declined ??= new Set(this.#inputs.declined)
      if (declined.delete(user)) this.transaction.delete(keys.declined(user))
      else if (declined.add(user)) this.transaction.put(keys.declined(user), EMPTY)
    }
    if (declined) this.#pending = { ...this.#inputs, declined }
  }

  /** Resolves moderation anew and removes what it drops, until that changes nothing more. */
  async #enforce(): Promise<void> {
    while (this.#pending !== undefined) {
      const before = this.policy.moderation
      this.policy = resolvePolicy(this.#pending, this.owner.publicKey)
      this.#pending = undefined
      this.shelves.nodes.work += this.policy.weight / ENTRIES_PER_NODE
      const { moderation } = this.policy
      const { dropped, lifted } = moderation.changesSince(before)
      this.change.moderation = true
      this.change.lifted ||= lifted
      await this.shelves.flush()
      for await (const posts of dropCandidates(this.transaction, dropped, this.rules.extensionPostTypes)) {
        const doomed = posts.filter((post) => moderation.drops(post) && !outlastsModeration(post))
        const hashes = doomed.map(({ hash }) => hash)
        await this.#note([], await this.shelves.remove(hashes, 'refused'))
        await this.shelves.flush()
      }
    }
  }
}

function stageOf(post: Post): number {
  if (post.type === 'delete') return 0
  return post.type === 'info' || isModerationPost(post) ? 1 : 2
}
