import { toHex } from '@cable/codec'
import { StoreError } from '../errors.ts'
import {
  badExport,
  decodeBody,
  type ExportBlock,
  type ExportOptions,
  LENGTH_BYTES,
  MAGIC,
  MAX_BODY_BYTES,
  SALT_BYTES,
  TAG_BYTES,
  tagger,
  VERSION,
} from './format.ts'

/** A block that is not as it was written, and of which nothing is used. */
export interface DamagedBlock {
  /** Always `damaged`. */
  type: 'damaged'
  /** Where in the file it starts. */
  offset: number
}

/** Takes exact numbers of bytes from chunks that are split anywhere. */
class Source {
  offset = 0
  readonly #chunks: AsyncIterator<Uint8Array>
  #rest: Uint8Array = new Uint8Array(0)

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]()
  }

  /** Gives fewer bytes only at the end. */
  async upTo(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length)
    let filled = 0
    while (filled < length) {
      if (this.#rest.length === 0) {
        const next = await this.#chunks.next()
        if (next.done) break
        this.#rest = next.value
      }
      const piece = this.#rest.subarray(0, length - filled)
      bytes.set(piece, filled)
      filled += piece.length
      this.#rest = this.#rest.subarray(piece.length)
    }
    this.offset += filled
    return bytes.subarray(0, filled)
  }

  async exactly(length: number): Promise<Uint8Array> {
    const bytes = await this.upTo(length)
    if (bytes.length === length) return bytes
    throw badExport(
      `The export is cut short or damaged: it stops after ${this.offset} bytes, before its end mark.`,
    )
  }

  async close(): Promise<void> {
    await this.#chunks.return?.()
  }
}

/**
 * The blocks of an export, holding one at a time. Before the first it throws `STORE_NEWER_FORMAT` or
 * `STORE_FOREIGN_EXPORT` if that is so, and at any point `STORE_BAD_EXPORT` if it cannot read on.
 */
export async function* readExport(
  chunks: AsyncIterable<Uint8Array>,
  options: ExportOptions,
): AsyncIterable<ExportBlock | DamagedBlock> {
  const source = new Source(chunks)
  try {
    const tagOf = await readHeader(source, options)
    for (;;) {
      const { offset } = source
      const length = new DataView((await source.exactly(LENGTH_BYTES)).buffer).getUint32(0, true)
      if (length > MAX_BODY_BYTES) throw badExport(`The export is damaged at byte ${offset}.`)
      const body = await source.exactly(length)
      const isSound = toHex(await source.exactly(TAG_BYTES)) === tagOf(body)
      const block = isSound ? decodeBody(body) : ({ type: 'damaged', offset } as const)
      if (block === undefined) break
      yield block
    }
    if ((await source.upTo(1)).length > 0) {
      throw badExport('The export goes on after its end mark. Import joined files one by one.')
    }
  } finally {
    await source.close()
  }
}

async function readHeader(source: Source, options: ExportOptions): Promise<(body: Uint8Array) => string> {
  const magic = toHex(await source.upTo(MAGIC.length))
  if (magic !== toHex(MAGIC)) throw badExport(`This is not an export of a cabal${diagnose(magic)}.`)
  const [version = 0] = await source.exactly(1)
  if (version === 0) throw badExport('The header of the export is damaged.')
  if (version > VERSION) {
    const message = `This export has format ${version}, and this version reads formats up to ${VERSION}. Upgrade to import it.`
    throw new StoreError('STORE_NEWER_FORMAT', message)
  }
  const tagOf = tagger(await source.exactly(SALT_BYTES), options)
  if (toHex(await source.exactly(TAG_BYTES)) === tagOf()) return tagOf
  throw new StoreError(
    'STORE_FOREIGN_EXPORT',
    'This is the export of another cabal, or its header is damaged.',
  )
}

function diagnose(start: string): string {
  if (start === '') return ': it is empty'
  if (/^(1f8b|504b0304|28b52ffd|fd377a58)/.test(start)) return ': it is compressed, so unpack it first'
  if (/^(fffe|feff|efbbbf)/.test(start)) return ': it was saved as text, which garbles one'
  return ''
}
