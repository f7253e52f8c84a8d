import { resolveModeration } from '../src/index.ts'

// Nothing here checks a signature or a hash, so names stand in for keys and counters for hashes.
export const [ursula, aleph, bert, cashew, xu] = ['ursula', 'aleph', 'bert', 'cashew', 'xu']

/** Writes posts one after another, ten milliseconds apart unless told otherwise. */
export function story() {
  const posts = []
  let count = 0
  const post = (author, body) => {
    count++
    const hash = count.toString(16).padStart(64, '0')
    return { hash, author, timestamp: count * 10, links: [], bytes: new Uint8Array(), ...body }
  }
  const keep = (author, body) => {
    posts.push(post(author, { reason: '', localOnly: false, ...body }))
    return posts.at(-1)
  }
  return {
    posts,
    post,
    now: () => count * 10,
    text: (author, channel = 'test') => post(author, { type: 'text', channel, text: 'hello' }),
    role: (author, recipient, role, more?) =>
      keep(author, { type: 'role', channel: '', recipient, role, ...more }),
    act: (author, action, targets, more?) =>
      keep(author, { type: 'moderation', channel: '', action, recipients: [targets].flat(), ...more }),
    block: (author, users, more?) =>
      keep(author, { type: 'block', recipients: [users].flat(), drop: false, notify: false, ...more }),
    unblock: (author, users, more?) =>
      keep(author, { type: 'unblock', recipients: [users].flat(), undrop: false, ...more }),
    remove: (deleted) => posts.splice(posts.indexOf(deleted), 1),
    /** Ursula's point of view, unless another is given. */
    view: (options?) => resolveModeration(posts, { self: ursula, ...options }),
  }
}

export const inTest = { channel: 'test' }
export const privately = { localOnly: true }

export function effectOf(view, post) {
  return view.log().find((entry) => entry.post === post).effect
}

export function seedOf(roles, revokedAt?) {
  return {
    seed: { roles: Object.entries(roles).map(([publicKey, role]) => ({ publicKey, role })), revokedAt },
  }
}
