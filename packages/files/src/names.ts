/** Leaves room for a numbered copy within the 255 bytes of most file systems. */
const MAX_NAME_BYTES = 200

/** The two joiners stay, since Persian, the Indic scripts and emoji are spelt with them. */
const INVISIBLE = /(?![\u200c\u200d])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu
const RESERVED = /[/\\:*?"<>|]/g
/** These would make a hidden file, an option or a home folder of it. */
const BAD_START = /^[.~\s-]+/
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])\s*(\.|$)/i
const EXTENSION = /\.[a-z0-9]{1,16}$/i

function shorten(name: string): string {
  const extension = EXTENSION.exec(name)?.[0] ?? ''
  const stem = name.slice(0, name.length - extension.length)
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(MAX_NAME_BYTES - extension.length))
  return stem.slice(0, read) + extension
}

/** Windows ignores dots and spaces at the end. */
const fit = (name: string): string => shorten(name).replace(/[.\s]+$/, '')

/** A name that means one ordinary, visible file in the current folder, on every system. */
export function safeFileName(name: string): string {
  const plain = fit(name.replace(INVISIBLE, '').normalize().replace(RESERVED, '_').replace(BAD_START, ''))
  return DEVICE.test(plain) ? fit(`_${plain}`) : plain || 'file'
}
