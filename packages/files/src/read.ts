import type { Context } from './context.ts'
import { FilesError } from './errors.ts'
import { chunkCount, type FileRef } from './link.ts'
import { Verifier } from './tree.ts'

const BATCH = 16

/** A held file's chunks, in order. Each is verified again, since a disk or a power cut may have spoilt it. */
export async function* readChunks(context: Context, file: FileRef): AsyncGenerator<Uint8Array> {
  const { storage, crypto, closing } = context
  const verifier = new Verifier(crypto, file)
  const count = chunkCount(file.size)
  let isDamaged = false
  for (let first = 0; first < count; first += BATCH) {
    closing.throwIfAborted()
    const length = Math.min(BATCH, count - first)
    const pieces = await Promise.all(Array.from({ length }, (_, at) => storage.get(file, first + at)))
    for (const [at, piece] of pieces.entries()) {
      if (!piece) throw new FilesError('FILES_INCOMPLETE', 'Not all of the file is here. Fetch it first.')
      const chunk = verifier.open(first + at, piece)
      // It reads on after damage, so that one more fetch mends all of it.
      isDamaged ||= chunk === undefined
      if (chunk === undefined) await storage.remove(file, first + at)
      else if (!isDamaged) yield new Uint8Array(chunk)
    }
  }
  if (!isDamaged) return
  throw new FilesError(
    'FILES_DAMAGED',
    'Part of the stored file was damaged, and is discarded. Fetch it again.',
  )
}
