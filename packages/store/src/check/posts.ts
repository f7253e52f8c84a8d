import { decodePost, signedPart } from '@cable/codec'
import type { Backend, RecordKey, RecordRange, StoredRecord } from '../backend.ts'
import { isListing } from '../entries.ts'
import { feedOf, stampOf } from '../feeds.ts'
import { batches, keys, SEED_KEY, TABLE, under } from '../keys.ts'
import { decodeSeedRecord, type Owner, unseal } from '../policy.ts'

function attempt<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

/** Whether there is a moderation seed that cannot be read, which keeps the store from opening. */
export async function hasDamagedSeed(backend: Backend): Promise<boolean> {
  const [seed] = await backend.read((transaction) => transaction.get([SEED_KEY]))
  return seed !== undefined && !attempt(() => decodeSeedRecord(seed))
}

/** Finds the records that do not hold the signed post that their key names. */
export async function checkPosts(
  backend: Backend,
  owner: Owner,
  problems: Set<string>,
  onProgress: ((posts: number) => void) | undefined,
): Promise<{ posts: number; damagedKeys: RecordKey[] }> {
  const { crypto } = owner
  const source = { scan: (range: RecordRange) => backend.read((transaction) => transaction.scan(range)) }
  const damagedKeys: RecordKey[] = []
  const reject = ({ key }: StoredRecord, problem: string): void => {
    damagedKeys.push(key)
    problems.add(problem)
  }
  let posts = 0

  for await (const records of batches(source, { ...under(TABLE.feed), limit: 1024 })) {
    const decoded = records.flatMap((record) => {
      if (isListing(record)) return []
      const post = attempt(() => decodePost(record.value, { crypto }))
      if (post && keys.feed(feedOf(post)) + stampOf(post) === record.key) return { record, post }
      reject(record, 'Some posts are not the bytes that were stored.')
      return []
    })
    const valid = await crypto.verify(decoded.map(({ post }) => signedPart(post)))
    decoded.forEach(({ record }, index) => {
      if (valid[index]) posts++
      else reject(record, 'Some posts have a bad signature.')
    })
    onProgress?.(posts)
  }
  for await (const records of batches(source, under(TABLE.localOnly))) {
    for (const record of records) {
      if (attempt(() => unseal(record, owner))) posts++
      else reject(record, 'Some local-only posts do not open with this identity.')
    }
  }
  return { posts, damagedKeys }
}
