/** A post's BLAKE2b-256 hash, in lower-case hex. */
export type Hash = string

/** A user's Ed25519 public key, in lower-case hex. */
export type PublicKey = string

/** A user's authority (moderation 5.1.2). */
export type Role = 'admin' | 'mod' | 'user'

/** What a `post/moderation` does (moderation 5.1.3). */
export type ModerationAction =
  | 'hide-user'
  | 'unhide-user'
  | 'hide-post'
  | 'unhide-post'
  | 'drop-post'
  | 'undrop-post'
  | 'drop-channel'
  | 'undrop-channel'

/** One fact that a user publishes about themself (wire 6.2.4). */
export interface InfoPair {
  /** 1 to 128 code points. */
  key: string
  /** At most 4,096 bytes, whose meaning depends on the key. */
  value: Uint8Array
}

/** The fields that differ from one type of post to another. */
export type PostBody =
  | {
      /** A chat message (wire 6.2.2). */
      type: 'text'
      /** The channel, as its author spelled it. */
      channel: string
      /** At most 4,096 bytes of UTF-8. */
      text: string
    }
  | {
      /** A request to remove the author's own posts (wire 6.2.3). */
      type: 'delete'
      /** The posts to remove. */
      hashes: readonly Hash[]
    }
  | {
      /** All that the author publishes about themself (wire 6.2.4). */
      type: 'info'
      /** Every pair, known or not, in order. */
      pairs: readonly InfoPair[]
      /** Set when the pairs end with an empty key, as in the earlier draft, instead of being counted. */
      layout?: 'earlier'
    }
  | {
      /** A channel's topic (wire 6.2.5). */
      type: 'topic'
      /** The channel, as its author spelled it. */
      channel: string
      /** At most 512 code points; empty clears the topic. */
      topic: string
    }
  | {
      /** The author joins a channel (wire 6.2.6). */
      type: 'join'
      /** The channel, as its author spelled it. */
      channel: string
    }
  | {
      /** The author leaves a channel (wire 6.2.7). */
      type: 'leave'
      /** The channel, as its author spelled it. */
      channel: string
    }
  | {
      /** A role for another user (moderation 5.1.2). */
      type: 'role'
      /** Why, in at most 128 code points. */
      reason: string
      /** The post must never leave this host. */
      localOnly: boolean
      /** Where the role holds; empty for the whole cabal. */
      channel: string
      /** Who gets the role. */
      recipient: PublicKey
      /** The role given. */
      role: Role
    }
  | {
      /** An action on users, posts or a channel (moderation 5.1.3). */
      type: 'moderation'
      /** Why, in at most 128 code points. */
      reason: string
      /** The post must never leave this host. */
      localOnly: boolean
      /** Where the action holds; empty for the whole cabal. */
      channel: string
      /** Public keys or post hashes; none when acting on a channel. */
      recipients: readonly string[]
      /** What is done. */
      action: ModerationAction
    }
  | {
      /** A block (moderation 5.1.4). */
      type: 'block'
      /** Why, in at most 128 code points. */
      reason: string
      /** The post must never leave this host. */
      localOnly: boolean
      /** 1 to 16 users. */
      recipients: readonly PublicKey[]
      /** Also remove their old posts. */
      drop: boolean
      /** Let them see this post. */
      notify: boolean
    }
  | {
      /** The end of a block (moderation 5.1.5). */
      type: 'unblock'
      /** Why, in at most 128 code points. */
      reason: string
      /** The post must never leave this host. */
      localOnly: boolean
      /** 1 to 16 users. */
      recipients: readonly PublicKey[]
      /** Also let their old posts come back. */
      undrop: boolean
    }
  | {
      /** A type of post that the specification leaves to implementers (wire 6.2.1). */
      type: 'extension'
      /** Its number, above 255. */
      postType: number
      /** Everything after the header. */
      payload: Uint8Array
    }

/** A post before it is signed. */
export type PostDraft = PostBody & {
  /** The posts that this one comes after (wire 5.1.2). */
  links: readonly Hash[]
  /** Milliseconds since the UNIX epoch, by the author's clock. */
  timestamp: number
}

/** A signed post. */
export type Post = PostDraft & {
  /** The hash of `bytes`. */
  hash: Hash
  /** Whose signature it claims to carry. */
  author: PublicKey
  /** The post itself: store and forward these, and never encode it again. */
  bytes: Uint8Array
}

/** The posts of some types, as in `PostOf<'text'>`. */
export type PostOf<T extends Post['type']> = Extract<Post, Record<'type', T>>

/** A post that is made to a channel and takes part in its links (wire 5.1.2.1). */
export type ChannelPost = PostOf<'text' | 'topic' | 'join' | 'leave'>

/** A post of the moderation system (moderation 5.1). */
export type ModerationPost = PostOf<'role' | 'moderation' | 'block' | 'unblock'>

/** Whether `post` is a text, topic, join or leave. */
export function isChannelPost(post: Post): post is ChannelPost {
  const { type } = post
  return type === 'text' || type === 'topic' || type === 'join' || type === 'leave'
}

/** Whether `post` is a role, moderation, block or unblock. */
export function isModerationPost(post: Post): post is ModerationPost {
  const { type } = post
  return type === 'role' || type === 'moderation' || type === 'block' || type === 'unblock'
}
