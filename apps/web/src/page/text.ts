import { inert } from '@cable/commands'

export type Piece =
  { type: 'text' | 'code' | 'block'; text: string } | { type: 'link'; text: string; href: string }

const SPECIAL = /```\n?([\s\S]+?)\n?```|`([^`\n]+)`|\bhttps?:\/\/[^\s<>"`]+/gi

/** The punctuation of the sentence is not part of a link, but a bracket that the link opened is. */
function trimLink(found: string): string {
  let unopened = found.split(')').length - found.split('(').length
  let end = found.length
  while (/[.,;:!?'\]]/.test(found.charAt(end - 1)) || (found[end - 1] === ')' && unopened-- > 0)) end--
  return found.slice(0, end)
}

function toLink(text: string): Piece {
  const url = URL.canParse(text) ? new URL(text) : undefined
  // In https://bank.example@evil.example, the name that people read is not the host.
  if (!url || url.username || url.password) return { type: 'text', text }
  // A host in look-alike letters is shown as the browser will ask for it.
  return { type: 'link', text: url.hostname.includes('xn--') ? url.href : text, href: url.href }
}

/** Cuts what someone wrote into inert text, code, and links that are http or https. Nothing is ever markup. */
export function toPieces(written: string): Piece[] {
  const text = inert(written, { multiline: true })
  const pieces: Piece[] = []
  let done = 0
  for (const { 0: found, 1: block, 2: code, index } of text.matchAll(SPECIAL)) {
    const taken = (block ?? code) === undefined ? trimLink(found) : found
    pieces.push({ type: 'text', text: text.slice(done, index) })
    if (block !== undefined) pieces.push({ type: 'block', text: block })
    else pieces.push(code === undefined ? toLink(taken) : { type: 'code', text: code })
    done = index + taken.length
  }
  pieces.push({ type: 'text', text: text.slice(done) })
  return pieces.filter((piece) => piece.text !== '')
}
