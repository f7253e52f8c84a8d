import { Directory, reading } from '../directory.ts'
import { isDamage } from '../entries.ts'
import { readHeader } from '../header.ts'
import { SEED_KEY } from '../keys.ts'
import { ownerOf, rulesOf, type StoreOptions } from '../options.ts'
import { checkIndexes } from './indexes.ts'
import { checkPosts, hasDamagedSeed } from './posts.ts'
import { rebuild } from './rebuild.ts'

/** What to check, and whether to mend it. */
export interface CheckOptions extends StoreOptions {
  /** Remove damaged posts and rebuild every index from the rest, in one transaction. */
  repair?: boolean
  /** Called now and then with the number of posts verified so far. */
  onProgress?(posts: number): void
}

/** What a check found. */
export interface CheckReport {
  /** The number of sound posts. */
  posts: number
  /** The number of damaged posts. A repair removes them, and peers supply them again. */
  damagedPosts: number
  /** A sentence for each kind of damage. Empty if the store was sound. */
  problems: string[]
}

/**
 * Verifies the hash and signature of every post, and every index against the posts. It works on a store too
 * damaged to open, and while other processes use it. The backend is left open.
 */
export async function checkStore(options: CheckOptions): Promise<CheckReport> {
  const { backend, repair = false, onProgress } = options
  const owner = ownerOf(options)
  const problems = new Set<string>()
  const noteDamage = (error: unknown): void => {
    if (!isDamage(error)) throw error
    problems.add(error.message)
  }
  // First, so that a newer format is refused before anything is made of its records.
  await backend.read(readHeader).catch(noteDamage)
  const { posts, damagedKeys } = await checkPosts(backend, owner, problems, onProgress)
  const damagedPosts = damagedKeys.length
  if (await hasDamagedSeed(backend)) {
    damagedKeys.push(SEED_KEY)
    problems.add('The moderation seed cannot be read.')
  }
  await backend
    .read(async (records) =>
      checkIndexes(reading(records, await readHeader(records), new Directory()), problems),
    )
    .catch(noteDamage)
  if (repair) {
    await backend.write((transaction) =>
      rebuild(transaction, { damagedKeys, owner, rules: rulesOf(options) }),
    )
    await backend.scrub()
  } else {
    // For other processes, which could not erase what they deleted while this one read. A full disk fails no check.
    await backend.scrub().catch(() => {})
  }
  return { posts, damagedPosts, problems: [...problems] }
}
