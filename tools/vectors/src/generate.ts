import { CABAL_KEY, NOW, USERS } from './model/users.ts'
import { channelNames } from './suites/channel-names.ts'
import { deletes } from './suites/deletes.ts'
import { directMessages } from './suites/direct-messages.ts'
import { files } from './suites/files.ts'
import { framing, handshakes } from './suites/handshakes.ts'
import { invites, seeds } from './suites/invites.ts'
import { localOnly } from './suites/local-only.ts'
import { messages } from './suites/messages.ts'
import { moderation } from './suites/moderation.ts'
import { order } from './suites/order.ts'
import { peerExchange, presence } from './suites/peer-extensions.ts'
import { posts } from './suites/posts.ts'
import { signatures } from './suites/signatures.ts'
import { caughtUp, hello, padding, receipts, reconcile } from './suites/sync-extensions.ts'

export const VECTORS_DIRECTORY = new URL('../../../vectors/', import.meta.url)

const SUITES: Record<string, () => unknown> = {
  common: () => ({ now: NOW, cabal_key: CABAL_KEY, users: USERS }),
  posts,
  signatures,
  messages,
  invites,
  seeds,
  'channel-names': channelNames,
  handshakes,
  frames: framing,
  order,
  deletes,
  moderation,
  'local-only': localOnly,
  hello,
  padding,
  'caught-up': caughtUp,
  reconcile,
  'peer-exchange': peerExchange,
  presence,
  receipts,
  'direct-messages': directMessages,
  files,
}

/** In ASCII, so that no editor or checkout can normalize a name or hide a character. */
function toJson(value: unknown): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return `${JSON.stringify(value, null, 1).replace(/[\u007f-\uffff]/g, escaped)}\n`
}

/** The text of every file, by its name. */
export function generate(): Map<string, string> {
  return new Map(Object.entries(SUITES).map(([name, suite]) => [`${name}.json`, toJson(suite())]))
}
