import type { Hash, Post } from './post-types.ts'

/** The random `req_id` that a request shares with its responses, in lower-case hex. */
export type RequestId = string

/** The fields that differ from one type of message to another. */
export type MessageBody =
  | {
      /** Hashes that answer a request (wire 6.3.3.1). */
      type: 'hash-response'
      /** None concludes the request. */
      hashes: readonly Hash[]
    }
  | {
      /** Posts that answer a Post Request (wire 6.3.3.2). */
      type: 'post-response'
      /** Still encoded, so that one bad post does not spoil the others. None concludes the request. */
      posts: readonly Uint8Array[]
    }
  | {
      /** Asks for posts by hash (wire 6.3.2.1). */
      type: 'post-request'
      /** The posts wanted. */
      hashes: readonly Hash[]
    }
  | {
      /** Concludes an earlier request (wire 6.3.2.2). */
      type: 'cancel-request'
      /** The `id` of that request. */
      cancelId: RequestId
    }
  | {
      /** Asks for the hashes of a channel's texts and deletes (wire 6.3.2.3). */
      type: 'time-range-request'
      /** The channel. */
      channel: string
      /** The first timestamp wanted. */
      start: number
      /** The first timestamp past the range; 0 keeps the request open. */
      end: number
      /** The most hashes wanted; 0 for all. */
      limit: number
    }
  | {
      /** Asks for the hashes of a channel's members, their info and its topic (wire 6.3.2.4). */
      type: 'channel-state-request'
      /** The channel. */
      channel: string
      /** Keeps the request open. */
      future: boolean
    }
  | {
      /** Asks for channel names (wire 6.3.2.5). */
      type: 'channel-list-request'
      /** How many to skip. */
      offset: number
      /** The most names wanted; 0 for all. */
      limit: number
    }
  | {
      /** The only answer to a Channel List Request (wire 6.3.3.3). */
      type: 'channel-list-response'
      /** The names. */
      channels: readonly string[]
    }
  | {
      /** Asks for the hashes of moderation posts (moderation 5.2.1.1). */
      type: 'moderation-state-request'
      /** The channels of interest, besides the cabal as a whole. */
      channels: readonly string[]
      /** Keeps the request open. */
      future: boolean
      /** The first timestamp wanted; 0 for all. */
      oldest: number
    }
  | {
      /** A type of message that the specification leaves to implementers (wire 6.3.1). */
      type: 'extension'
      /** Its number, above 255. */
      messageType: number
      /** Everything after the header. */
      payload: Uint8Array
    }

/** A request or a response. */
export type Message = MessageBody & {
  /** The request's own id, or that of the request answered. */
  id: RequestId
}

/** The messages of some types, as in `MessageOf<'post-request'>`. */
export type MessageOf<T extends Message['type']> = Extract<Message, Record<'type', T>>

/** One draft's way of laying out messages. */
export interface Dialect {
  /** A name for logs. */
  readonly name: string
  /** The size of a request's id. */
  readonly requestIdBytes: number
  /** A message's bytes, `msg_len` included. Throws {@link CodecError} if a field cannot be written. */
  encode(message: Message): Uint8Array
  /** Reads what follows `msg_len`; `undefined` for an unknown type. Throws {@link CodecError} if it is malformed. */
  decodeBody(body: Uint8Array): Message | undefined
  /**
   * Present only on the earlier draft, whose peers know no extensions, tell channels apart by case, and do not
   * answer a Post Request when they hold none of its posts.
   */
  readonly quirks?: {
    /** Whether such a peer can be told of this post without failing. */
    offers(post: Post): boolean
    /** Whether such a peer can be given a delete of a post of this type without failing. */
    offersDeleteOf(type: Post['type']): boolean
    /** Whether such a peer can be asked about this channel without failing. */
    offersChannel(name: string): boolean
  }
}
