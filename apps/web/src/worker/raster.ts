/** How each format starts, as Latin-1. SVG is left out: it is a document, and can hold scripts. */
const SIGNATURES: Record<string, RegExp> = {
  'image/png': /^\x89PNG\r\n/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8[79]a/,
  'image/webp': /^RIFF.{4}WEBP/s,
  'image/avif': /^.{4}ftypavi[fs]/s,
}

/** The type of a raster image, from its first bytes. Its name is the sender's word, and proves nothing. */
export function rasterType(start: Uint8Array): string | undefined {
  const text = String.fromCharCode(...start.subarray(0, 12))
  return Object.entries(SIGNATURES).find(([, signature]) => signature.test(text))?.[0]
}
