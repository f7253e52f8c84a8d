import {
  checkChannel,
  encodeSeed,
  type Hash,
  type ModerationAction,
  type ModerationPost,
  type PostBody,
  type Role,
  type SeedRole,
} from '@cable/codec'
import type { Author } from './author.ts'
import type { Context } from './context.ts'
import { isDirectPost } from './direct/envelope.ts'
import type { Directory } from './directory.ts'
import { ClientError } from './errors.ts'
import { readLog, targets } from './moderation-log.ts'
import type {
  ActionOptions,
  BlockOptions,
  ModerationEntry,
  RoleHolder,
  ScopedActionOptions,
  Seed,
  UnblockOptions,
} from './moderation-types.ts'
import { channelOf, hashPrefix, onlyMatch } from './posts.ts'
import type { User } from './types.ts'

type ModerationBody = Extract<PostBody, { type: ModerationPost['type'] }>

/**
 * Moderation from the local user's point of view. What they do always holds on this host, and on the hosts
 * of those who gave them a role. A `user` is anything that `Cabal.findUser` takes, and a `hash` may be a
 * unique prefix. Each action resolves to its entry in the log.
 */
export interface CabalModeration {
  /** Gives a role. Refuses the local user (moderation 4.4.3) and users who decline roles (4.2.4). */
  setRole(user: string, role: Role, options?: ScopedActionOptions): Promise<ModerationEntry>
  /** Stops showing a user's messages, which are still stored and passed on. */
  hideUser(user: string, options?: ScopedActionOptions): Promise<ModerationEntry>
  /** Shows a user's messages again. */
  unhideUser(user: string, options?: ScopedActionOptions): Promise<ModerationEntry>
  /** Stops exchanging posts with a user, directly and through others. */
  block(user: string, options?: BlockOptions): Promise<ModerationEntry>
  /** Ends a block. */
  unblock(user: string, options?: UnblockOptions): Promise<ModerationEntry>
  /** Stops showing a message. For a direct message this is local-only, or it would reveal the recipient. */
  hidePost(hash: string, options?: ActionOptions): Promise<ModerationEntry>
  /** Shows a message again. */
  unhidePost(hash: string, options?: ActionOptions): Promise<ModerationEntry>
  /** Removes a message or a topic from the disk, and stops fetching it. */
  dropPost(hash: string, options?: ActionOptions): Promise<ModerationEntry>
  /** Lets a dropped post come back from peers. */
  undropPost(hash: string, options?: ActionOptions): Promise<ModerationEntry>
  /** Removes a channel's posts from the disk, and stops fetching them. */
  dropChannel(channel: string, options?: ActionOptions): Promise<ModerationEntry>
  /** Lets a dropped channel come back from peers. */
  undropChannel(channel: string, options?: ActionOptions): Promise<ModerationEntry>
  /** The roles in force, the local user's own among them. */
  roles(): Promise<RoleHolder[]>
  /** Who did what, why, and whether it took effect; oldest first. */
  log(): Promise<ModerationEntry[]>
  /** The seed that the user joined with, if any. Show it to them on joining (moderation 4.7.2). */
  seed(): Promise<Seed | undefined>
  /** Replaces the seed, as when the user accepts a newer invite. */
  setSeed(roles: readonly SeedRole[]): Promise<void>
  /** Ends the seed's roles. What their holders did until now stays in force. */
  revokeSeed(): Promise<void>
  /** Says whether others may give the local user roles. */
  acceptRoles(accept: boolean): Promise<void>
}

export function createModeration(context: Context, directory: Directory, author: Author): CabalModeration {
  const { store, clock } = context

  async function publish(body: ModerationBody): Promise<ModerationEntry> {
    const localOnly = body.localOnly || store.moderation.mustBeLocalOnly(body)
    const posts = await store.publish([{ ...body, localOnly }])
    const [entry] = await readLog(store, directory, new Set(posts.map(({ hash }) => hash)))
    if (entry) return entry
    throw new ClientError('CLIENT_UNKNOWN_POST', 'The action was deleted as soon as it was made.')
  }

  function act(draft: () => Promise<ModerationBody>): Promise<ModerationEntry> {
    return author.turns.run(async () => publish(await draft()))
  }

  async function other(query: string, verb: string): Promise<User> {
    const user = await directory.find(query)
    if (user.publicKey !== store.self) return user
    throw new ClientError('CLIENT_WRONG_TARGET', `You cannot ${verb} yourself.`)
  }

  /** A dropped post is gone from the store, so an undo also looks among the posts that the log names. */
  async function findTarget(query: string, action: ModerationAction) {
    const prefix = hashPrefix(query)
    const matches = new Map<Hash, { hash: Hash; channel: string; type?: string }>()
    for (const { post } of action.startsWith('un') ? store.moderation.log() : []) {
      for (const hash of targets(post, 'post')) {
        // Anyone can name a hash with the wrong channel, so an action that is in force is believed first.
        const known = matches.get(hash)
        if (!hash.startsWith(prefix) || (known && store.moderation.dropsHash(hash, known.channel))) continue
        matches.set(hash, { hash, channel: channelOf(post) })
      }
    }
    for (const post of await store.find(prefix)) {
      const type = isDirectPost(post) ? 'direct' : post.type
      matches.set(post.hash, { hash: post.hash, channel: channelOf(post), type })
    }
    return onlyMatch(query, [...matches.values()])
  }

  const onUser =
    (action: ModerationAction, verb: string) =>
    (query: string, options: ScopedActionOptions = {}) =>
      act(async () => {
        const recipients = [(await other(query, verb)).publicKey]
        return { type: 'moderation', action, recipients, channel: options.channel ?? '', ...header(options) }
      })

  // Moderation 5.1.3.5 and 5.1.3.6 limit the types; 5.1.3.2 asks for the post's own channel.
  const onPost =
    (action: ModerationAction, types: readonly string[], rule: string) =>
    (query: string, options: ActionOptions = {}) =>
      act(async () => {
        const { hash, channel, type = 'text' } = await findTarget(query, action)
        if (!types.includes(type)) {
          throw new ClientError('CLIENT_WRONG_TARGET', `${hash.slice(0, 8)} is a ${type} post. ${rule}`)
        }
        const localOnly = options.localOnly || type === 'direct'
        return {
          type: 'moderation',
          action,
          recipients: [hash],
          channel,
          ...header({ ...options, localOnly }),
        }
      })

  const onChannel =
    (action: ModerationAction) =>
    (channel: string, options: ActionOptions = {}) =>
      act(async () => {
        checkChannel(channel)
        return { type: 'moderation', action, recipients: [], channel, ...header(options) }
      })

  async function named(roles: readonly Omit<RoleHolder, 'name'>[]): Promise<RoleHolder[]> {
    const info = await directory.load(roles.map(({ publicKey }) => publicKey))
    return roles.map(({ publicKey, role, channel }) => ({
      publicKey,
      name: info(publicKey).name,
      role,
      channel,
    }))
  }

  return {
    setRole: (query, role, options = {}) =>
      act(async () => {
        const { publicKey: recipient, acceptsRoles } = await other(query, 'give a role to')
        if (!acceptsRoles) throw new ClientError('CLIENT_ROLE_DECLINED', `"${query}" does not accept roles.`)
        return { type: 'role', recipient, role, channel: options.channel ?? '', ...header(options) }
      }),
    hideUser: onUser('hide-user', 'hide'),
    unhideUser: onUser('unhide-user', 'unhide'),
    block: (query, { drop = false, notify = false, ...options } = {}) =>
      act(async () => {
        if (notify && options.localOnly) {
          throw new ClientError(
            'CLIENT_BAD_ARGUMENT',
            'A block that stays on this host cannot notify anyone.',
          )
        }
        const user = await other(query, 'block')
        if (drop) await directory.keepName(user)
        return { type: 'block', recipients: [user.publicKey], drop, notify, ...header(options) }
      }),
    unblock: (query, { undrop = false, ...options } = {}) =>
      act(async () => {
        const recipients = [(await other(query, 'unblock')).publicKey]
        return { type: 'unblock', recipients, undrop, ...header(options) }
      }),
    hidePost: onPost('hide-post', ['text', 'direct'], 'Only messages can be hidden.'),
    unhidePost: onPost('unhide-post', ['text', 'direct'], 'Only messages can be hidden.'),
    dropPost: onPost('drop-post', ['text', 'topic'], "Only a channel's messages and topics can be dropped."),
    undropPost: onPost(
      'undrop-post',
      ['text', 'topic'],
      "Only a channel's messages and topics can be dropped.",
    ),
    dropChannel: onChannel('drop-channel'),
    undropChannel: onChannel('undrop-channel'),
    roles: () => named(store.moderation.roles()),
    log: () => readLog(store, directory),
    async seed() {
      const { seed } = store
      if (!seed || seed.roles.length === 0) return undefined
      return {
        roles: await named(seed.roles.map((role) => ({ ...role, channel: '' }))),
        revokedAt: seed.revokedAt,
      }
    },
    async setSeed(roles) {
      // Encoding checks the keys, and the limit of 16 roles.
      encodeSeed(roles)
      await store.setSeed({ roles })
    },
    async revokeSeed() {
      const { seed } = store
      if (!seed?.roles.length) throw new ClientError('CLIENT_NO_SEED', 'This cabal has no moderation seed.')
      if (seed.revokedAt === undefined) await store.setSeed({ ...seed, revokedAt: clock.now() })
    },
    acceptRoles: (acceptsRoles) => author.setInfo({ acceptsRoles }),
  }
}

function header({ reason = '', localOnly = false }: ActionOptions): Required<ActionOptions> {
  return { reason, localOnly }
}
