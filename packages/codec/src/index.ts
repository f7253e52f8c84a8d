export { checkChannel, foldChannel } from './channel.ts'
export { CodecError, type CodecErrorCode } from './errors.ts'
export { fromHex, toHex } from './hex.ts'
export { readInfo, type UserInfo, updateInfo } from './info.ts'
export { formatInvite, type Invite, parseInvite } from './invite.ts'
export { decodeMessage, draft8, encodeMessage } from './message.ts'
export { MessageDecoder, type MessageDecoderOptions } from './message-decoder.ts'
export type { Dialect, Message, MessageBody, MessageOf, RequestId } from './message-types.ts'
export { type DecodePostOptions, decodePost, type SignPostOptions, signedPart, signPost } from './post.ts'
export {
  type ChannelPost,
  type Hash,
  type InfoPair,
  isChannelPost,
  isModerationPost,
  type ModerationAction,
  type ModerationPost,
  type Post,
  type PostBody,
  type PostDraft,
  type PostOf,
  type PublicKey,
  type Role,
} from './post-types.ts'
export { Reader } from './reader.ts'
export { decodeSeed, encodeSeed, type SeedRole } from './seed.ts'
export { Writer } from './writer.ts'
