/** How to make text inert. */
export interface InertOptions {
  /** Keeps line ends, as `\n`. By default they become `␊`, so that the text stays on one line. */
  multiline?: boolean
}

const LINE_END = /\r\n|[\n\u0085\u2028\u2029]/g
/** Embeddings, overrides and isolates, and the deprecated and annotation formats. The marks are harmless. */
const REORDERING = /[\u202a-\u202e\u2066-\u206f\ufff9-\ufffb]/g
const CONTROL = /(?!\n)[\p{Cc}\p{Surrogate}]/gu
/** No script stacks so many marks; a tall pile of them would draw over the neighbouring lines. */
const PILE_OF_MARKS = /(\p{M}{8})\p{M}+/gu

/**
 * Makes text from others safe to draw. Control characters become visible symbols, tabs become spaces, and
 * direction overrides go. Emoji sequences and right-to-left text stay as they are. It does not escape HTML.
 */
export function inert(text: string, { multiline = false }: InertOptions = {}): string {
  return text
    .replace(LINE_END, multiline ? '\n' : '␊')
    .replaceAll('\t', '    ')
    .replace(REORDERING, '')
    .replace(CONTROL, picture)
    .replace(PILE_OF_MARKS, '$1')
}

function picture(control: string): string {
  const code = control.charCodeAt(0)
  if (code < 0x20) return String.fromCharCode(0x2400 + code)
  return code === 0x7f ? '␡' : '\ufffd'
}
