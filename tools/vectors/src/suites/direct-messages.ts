// The construction of docs/extensions/direct-messages.md.
import { arbitrary, flip, type Hex, hash, sized, text, utf8, varint } from '../model/fields.ts'
import { seal } from '../model/noise.ts'
import { CABAL_KEY, diffieHellman, keyOf, type Name, NOW, USERS } from '../model/users.ts'
import { post } from '../model/wire.ts'

const SIZES = [256, 512, 1024, 2048, 4224]

function derive(label: string, cabalKey: Hex, a: Name, b: Name): Hex {
  const secret = diffieHellman(USERS[a].x25519_secret_key, USERS[b].x25519_public_key)
  return hash(utf8(`cable/direct-message/1/${label}`) + cabalKey + keyOf(a) + keyOf(b), secret)
}

function envelope(sender: Name, recipient: Name, content: Hex, cabalKey = CABAL_KEY) {
  const size = SIZES.find((bytes) => 2 * bytes >= content.length) ?? 0
  const keys = {
    address_key: derive('address', cabalKey, sender, sender),
    content_key: derive('content', cabalKey, sender, recipient),
  }
  const nonce = arbitrary(content, 12)
  const header = nonce + seal(keys.address_key, nonce, '', keyOf(recipient))
  const payload = header + seal(keys.content_key, nonce, header, content.padEnd(2 * size, '0'))
  return { ...keys, nonce, padded_size: size, payload }
}

const signed = (author: Name, payload: Hex): Hex => post(author, { post_type: 256, payload })

function letter(name: string, sender: Name, recipient: Name, follows: number, words: string) {
  const { payload, ...steps } = envelope(sender, recipient, `00${varint(follows)}${text(words)}`)
  return { name, sender, recipient, follows, text: words, ...steps, post: signed(sender, payload) }
}

export function directMessages() {
  const hello = `0000${text('hello')}`
  const { payload } = envelope('aleph', 'bert', hello)
  const unread = (name: string, reader: Name, author: Name, bytes: Hex) => ({
    name,
    reader,
    post: signed(author, bytes),
  })
  return {
    valid: [
      letter('a first message', 'aleph', 'bert', 0, 'hello'),
      letter('a reply, under the other key', 'bert', 'aleph', NOW, 'gr\u00fc\u00df dich'),
      letter('content of exactly 256 bytes', 'aleph', 'bert', 0, 'x'.repeat(252)),
      letter('content of 257 bytes', 'aleph', 'bert', 0, 'x'.repeat(253)),
    ],
    unreadable: [
      unread('meant for someone else', 'xu', 'aleph', payload),
      unread('signed by another as their own', 'bert', 'xu', payload),
      unread('sent back to its author', 'aleph', 'bert', payload),
      unread(
        'from another cabal',
        'bert',
        'aleph',
        envelope('aleph', 'bert', hello, arbitrary('another key')).payload,
      ),
      unread('a changed address', 'bert', 'aleph', flip(payload, 12)),
      unread('an unknown kind', 'bert', 'aleph', envelope('aleph', 'bert', `0100${text('hello')}`).payload),
      unread(
        'text that is not UTF-8',
        'bert',
        'aleph',
        envelope('aleph', 'bert', `0000${sized('ff')}`).payload,
      ),
      unread(
        'text of 4,097 bytes',
        'bert',
        'aleph',
        envelope('aleph', 'bert', `0000${text('x'.repeat(4097))}`).payload,
      ),
    ],
  }
}
