import { indexedDbBackend } from '../src/index.ts'

/** Adds 1 to a record 30 times, each in a transaction of its own. */
export async function countTo30(name) {
  const backend = await indexedDbBackend(name)
  for (let turn = 0; turn < 30; turn++) {
    await backend.write(async (transaction) => {
      const [count] = await transaction.get(['01'])
      transaction.put('01', Uint8Array.of((count?.[0] ?? 0) + 1))
    })
  }
  await backend.close()
}
