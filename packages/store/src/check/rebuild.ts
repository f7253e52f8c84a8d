import { fromHex, Reader } from '@cable/codec'
import type { AdmissionRules } from '../admission.ts'
import type { RecordKey, StoredRecord, WriteTransaction } from '../backend.ts'
import { Directory, writing } from '../directory.ts'
import { isDamage, isListing, postOfRecord } from '../entries.ts'
import { type Feed, STAMP_DIGITS } from '../feeds.ts'
import { emptyHeader, type Header, readHeader } from '../header.ts'
import { unknownChange } from '../journal.ts'
import { batches, keys, TABLE, under } from '../keys.ts'
import { heldPosts } from '../nodes.ts'
import { type Owner, readPolicy } from '../policy.ts'
import { Update } from '../update.ts'

export interface RebuildOptions {
  damagedKeys: readonly RecordKey[]
  owner: Owner
  rules: AdmissionRules
}

/** Throws away every index, and files the posts again. */
export async function rebuild(transaction: WriteTransaction, options: RebuildOptions): Promise<void> {
  const { damagedKeys, owner, rules } = options
  const old: Header = await readHeader(transaction).catch((error: unknown) => {
    // A newer version may have migrated the store since it was checked.
    if (!isDamage(error)) throw error
    return emptyHeader()
  })
  for (const key of damagedKeys) transaction.delete(key)
  for (const range of [under(TABLE.journal), { from: TABLE.node, to: 'ff' }]) {
    for await (const records of batches(transaction, range))
      for (const { key } of records) transaction.delete(key)
  }
  const header = { ...emptyHeader(), commit: old.commit, lastOwnTimestamp: old.lastOwnTimestamp }
  const update = new Update(
    writing(transaction, header, new Directory()),
    await readPolicy(transaction, owner),
    owner,
    rules,
  )
  const { shelves } = update
  const forEachBatch = async (
    prefix: RecordKey,
    work: (records: StoredRecord[]) => Promise<void>,
  ): Promise<void> => {
    for await (const records of batches(transaction, under(prefix))) {
      await work(records)
      await shelves.flush()
      Object.assign(update.change, unknownChange())
    }
  }

  await forEachBatch(TABLE.feed, (records) =>
    shelves.insert(records.filter((record) => !isListing(record)).map(postOfRecord)),
  )
  await forEachBatch(TABLE.feed, async (records) => {
    for (const { key } of records.filter(isListing)) {
      transaction.delete(key)
      const feed = new Reader(fromHex(key.slice(TABLE.feed.length, -STAMP_DIGITS))).text('feed') as Feed
      for (const post of await heldPosts(update.transaction, [key.slice(-64)]))
        await shelves.list([{ feed, post }])
    }
  })
  for (const feed of ['users', 'deletes'] as const) {
    await forEachBatch(keys.feed(feed), (records) => update.carryOut(records.map(postOfRecord)))
  }
  await update.finish()
}
