import { onTestFinished } from 'vitest'
// By path, because a dependency on a package that depends on this one would be a cycle.
import { memoryBackend } from '../../store-memory/src/index.ts'
import { Store } from '../src/index.ts'
import { quickCrypto, user } from '../src/testing/cast.ts'

export * from '../src/testing/cast.ts'
export { memoryBackend }

export const [me, ada, bo, cy] = [user(1), user(2), user(3), user(4)]
export const NOW = 1_800_000_000_000
export const WEEK = 604_800_000

export async function open(options = {}) {
  const clock = { now: () => NOW, after: () => () => {} }
  const store = await Store.open({
    backend: memoryBackend(),
    identity: me,
    crypto: quickCrypto,
    clock,
    ...options,
  })
  onTestFinished(() => store.close())
  return store
}

export async function log(store, channel = 'main') {
  return (await store.page(channel, { limit: 100_000 })).posts.map((post) => post.text)
}

/** A backend that counts the records read from it and written to it. */
export function countingBackend() {
  const backend = memoryBackend()
  const counts = { read: 0, written: 0 }
  const counted = (work) => (transaction) =>
    work({
      get(keys) {
        counts.read += keys.length
        return transaction.get(keys)
      },
      async scan(range) {
        const records = await transaction.scan(range)
        counts.read += records.length
        return records
      },
      put(key, value) {
        counts.written++
        transaction.put(key, value)
      },
      delete: (key) => transaction.delete(key),
    })
  return {
    backend: {
      read: (work) => backend.read(counted(work)),
      write: (work) => backend.write(counted(work)),
      scrub: () => backend.scrub(),
      watch: (listener) => backend.watch(listener),
      close: () => backend.close(),
    },
    async cost(work) {
      Object.assign(counts, { read: 0, written: 0 })
      await work()
      return counts.read + counts.written
    },
  }
}
