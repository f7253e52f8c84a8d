import type { Post } from '@cable/codec'
import { describe, expect, it, onTestFinished } from 'vitest'
import type { Backend } from '../backend.ts'
import { checkStore } from '../check/check.ts'
import type { StoreChange } from '../journal.ts'
import { Store } from '../store.ts'
import type { BackendUnderTest } from './backend-contract.ts'
import { chain, hashesOf, keyOf, quickCrypto, seededRandom, sign, text, user } from './cast.ts'
import { expectedState, observedState, randomPosts } from './model.ts'

/** Registers the tests of a whole `Store` on a backend. `open` is called for each store that they need. */
export function storeContract(name: string, open: () => BackendUnderTest | Promise<BackendUnderTest>): void {
  const [me, ada, bo, cy] = [user(1), user(2), user(3), user(4)]
  const options = { identity: me, crypto: quickCrypto }
  const storeOn = async (backend: Backend): Promise<Store> => {
    const store = await Store.open({ backend, ...options })
    onTestFinished(() => store.close())
    return store
  }
  const log = async (store: Store): Promise<string[]> =>
    hashesOf((await store.page('main', { limit: 5000 })).posts)

  describe(`a store on ${name}`, () => {
    it.each([1, 2, 3, 4, 5, 6])(
      'gives the same log and state in any order of arrival, seed %i (wire 5.1.3)',
      async (seed) => {
        const random = seededRandom(seed * 7919)
        const posts = randomPosts(random, [ada, bo, cy], 70)
        const shuffled = (): Post[] => {
          const left = [...posts]
          return posts.flatMap(() => left.splice(random(left.length), 1))
        }
        for (const arrival of [[...posts], posts.toReversed(), shuffled(), shuffled()]) {
          const { backend } = await open()
          const store = await storeOn(backend)
          const largestBatch = 1 + random(25)
          while (arrival.length > 0) await store.ingest(arrival.splice(0, 1 + random(largestBatch)))
          expect(await observedState(store)).toEqual(expectedState(posts))
          expect((await checkStore({ backend, ...options })).problems).toEqual([])
        }
      },
    )

    it('finds text, and forgets it once it is deleted or dropped', async () => {
      const store = await storeOn((await open()).backend)
      const posts = [
        sign(ada, text('Große Straße'), 1),
        sign(bo, text('STRASSE', 'side'), 2),
        sign(bo, text('road'), 3),
      ]
      const found = async (): Promise<string[]> => {
        const texts = []
        for await (const post of store.search('strasse')) texts.push(post.text)
        return texts
      }
      await store.ingest(posts)
      expect(await found()).toEqual(['STRASSE', 'Große Straße'])
      await store.ingest([sign(ada, { type: 'delete', hashes: hashesOf(posts) }, 4)])
      expect(await found()).toEqual(['STRASSE'])
      await store.publish([
        { type: 'block', reason: '', localOnly: true, recipients: [keyOf(bo)], drop: true, notify: false },
      ])
      expect(await found()).toEqual([])
    })

    it('keeps everything across a restart and a repair', async ({ skip }) => {
      const { backend, reopen } = await open()
      if (reopen === undefined) return skip()
      const posts = chain(ada, 600)
      const first = await storeOn(backend)
      await first.ingest([...posts, sign(bo, text('hidden'), 5)])
      await first.publish([
        {
          type: 'moderation',
          reason: '',
          localOnly: true,
          channel: '',
          recipients: [keyOf(bo)],
          action: 'hide-user',
        },
      ])
      await first.settings.set('theme', 'dark')
      await first.close()

      const again = await reopen()
      expect(await checkStore({ backend: again, ...options, repair: true })).toEqual({
        posts: 602,
        damagedPosts: 0,
        problems: [],
      })
      const second = await storeOn(again)
      expect(await log(second)).toEqual(hashesOf(posts))
      expect(await second.settings.get('theme')).toBe('dark')
    })

    it('hears what another process writes, and links to it', async ({ skip }) => {
      const { backend, reopen } = await open()
      if (reopen === undefined) return skip()
      const [here, there] = [await storeOn(backend), await storeOn(await reopen())]
      const heard = new Promise<StoreChange>((resolve) => here.on('change', resolve))
      const first = await there.publish([text('from there')])
      expect(hashesOf((await heard).added)).toEqual(hashesOf(first))

      const both = await Promise.all([here, there].map((store) => store.publish([text('at once')])))
      const [earlier, later] = both.flat().sort((a, b) => a.timestamp - b.timestamp)
      expect(later?.links).toEqual([earlier?.hash])
      expect(await log(here)).toEqual(await log(there))
    })
  })
}
