import { describe, expect, it, type TestContext } from 'vitest'
import type { Backend, ReadTransaction, RecordRange, WriteTransaction } from '../backend.ts'
import { seededRandom } from './cast.ts'

/** A backend for one test of {@link backendContract}. */
export interface BackendUnderTest {
  /** A backend with no records. */
  backend: Backend
  /**
   * Opens the same records again, as another process or tab would, whether or not `backend` is closed. Without
   * it, the tests of persistence and sharing are skipped.
   */
  reopen?(): Backend | Promise<Backend>
}

type Model = Map<string, Uint8Array>

const EVERYTHING = { from: '', to: 'ffffffffff', limit: Number.POSITIVE_INFINITY }
const CLOSED = { name: 'StoreError', code: 'STORE_CLOSED' }
const bytes = (...values: number[]) => Uint8Array.from(values)
const get = (backend: Backend, ...keys: string[]) => backend.read((transaction) => transaction.get(keys))

function put(backend: Backend, ...keys: string[]): Promise<void> {
  return backend.write(async (transaction) => {
    for (const key of keys) transaction.put(key, bytes(1))
  })
}

async function keysOf(backend: Backend, range: Partial<RecordRange> = {}): Promise<string[]> {
  const records = await backend.read((transaction) => transaction.scan({ ...EVERYTHING, ...range }))
  return records.map(({ key }) => key)
}

/** Makes the same random changes to a transaction and to a map, comparing what they read on the way. */
async function exercise(transaction: WriteTransaction, model: Model, random: (below: number) => number) {
  const byte = () => (random(16) * 17).toString(16).padStart(2, '0')
  const key = () => Array.from({ length: 1 + random(3) }, byte).join('')
  for (let step = 0; step < 300; step++) {
    const changed = key()
    const value = random(4) === 0 ? undefined : new Uint8Array(random(3) * random(80)).fill(random(256))
    if (value) transaction.put(changed, value)
    else transaction.delete(changed)
    if (value) model.set(changed, value)
    else model.delete(changed)
    if (random(40) > 0) continue
    const asked = [changed, key(), key()]
    expect(await transaction.get(asked)).toEqual(asked.map((each) => model.get(each)))
    await expectRange(transaction, model, {
      from: key(),
      to: key(),
      limit: random(60),
      reverse: random(2) === 0,
    })
  }
}

async function expectRange(transaction: ReadTransaction, model: Model, range: RecordRange): Promise<void> {
  const keys = [...model.keys()].filter((key) => key >= range.from && key < range.to).sort()
  const expected = (range.reverse ? keys.reverse() : keys).slice(0, range.limit)
  const records = await transaction.scan(range)
  expect(records.map(({ key, value }) => `${key}=${value.join()}`)).toEqual(
    expected.map((key) => `${key}=${model.get(key)?.join()}`),
  )
}

function recordTests(fresh: (context: TestContext) => Promise<Backend>): void {
  it('gets values in the order asked, with undefined for missing keys', async (context) => {
    const backend = await fresh(context)
    await backend.write(async (transaction) => {
      transaction.put('01', bytes(1))
      transaction.put('02', bytes(2))
    })
    expect(await get(backend, '02', '03', '01', '02')).toStrictEqual([
      bytes(2),
      undefined,
      bytes(1),
      bytes(2),
    ])
    expect(await get(backend)).toEqual([])
  })

  it('keeps empty values, large values and views exactly', async (context) => {
    const backend = await fresh(context)
    const large = Uint8Array.from({ length: 300_000 }, (_, index) => index % 251)
    await backend.write(async (transaction) => {
      transaction.put('01', bytes())
      transaction.put('02', large.subarray(5, 8))
      transaction.put('03', large)
    })
    const [empty, view, whole] = await get(backend, '01', '02', '03')
    expect([empty, view]).toEqual([bytes(), bytes(5, 6, 7)])
    expect(whole?.join()).toBe(large.join())
  })

  it('orders keys as unsigned bytes, a prefix first', async (context) => {
    const backend = await fresh(context)
    const keys = ['00', '0000', '0001', '09', '0a', '7f', '7fff', '80', 'ff', 'ff00']
    await put(backend, ...keys.toReversed())
    expect(await keysOf(backend)).toEqual(keys)
    expect(await keysOf(backend, { reverse: true })).toEqual(keys.toReversed())
  })

  it('scans from an inclusive key to an exclusive one, up to a limit, both ways', async (context) => {
    const backend = await fresh(context)
    await put(backend, '01', '02', '03', '04', '05')
    expect(await keysOf(backend, { from: '02', to: '05' })).toEqual(['02', '03', '04'])
    expect(await keysOf(backend, { from: '02', to: '05', limit: 2 })).toEqual(['02', '03'])
    expect(await keysOf(backend, { from: '02', to: '05', limit: 2, reverse: true })).toEqual(['04', '03'])
    expect(await keysOf(backend, { limit: Number.MAX_SAFE_INTEGER })).toHaveLength(5)
    for (const nothing of [{ limit: 0 }, { from: '03', to: '03' }, { from: '04', to: '02' }]) {
      expect(await keysOf(backend, nothing)).toEqual([])
    }
  })

  it('agrees with a sorted map through random writes, reads and rollbacks', async (context) => {
    const backend = await fresh(context)
    const random = seededRandom()
    const abandoned = new Error('abandoned')
    let model: Model = new Map()
    for (let round = 0; round < 15; round++) {
      const next = new Map(model)
      const writing = backend.write(async (transaction) => {
        await exercise(transaction, next, random)
        if (round % 3 === 2) throw abandoned
        model = next
      })
      await (round % 3 === 2 ? expect(writing).rejects.toBe(abandoned) : writing)
      await backend.read((transaction) =>
        expectRange(transaction, model, { ...EVERYTHING, reverse: round % 2 > 0 }),
      )
    }
  })
}

function transactionTests(fresh: (context: TestContext) => Promise<Backend>): void {
  it('shows a transaction its own writes, of which the last to a key counts', async (context) => {
    const backend = await fresh(context)
    await put(backend, '01', '02')
    const seen = await backend.write(async (transaction) => {
      transaction.delete('01')
      transaction.delete('02')
      transaction.put('02', bytes(2))
      transaction.put('03', bytes(3))
      transaction.delete('03')
      transaction.delete('04')
      return [await transaction.get(['01', '02', '03']), await transaction.scan({ ...EVERYTHING, limit: 1 })]
    })
    expect(seen).toEqual([[undefined, bytes(2), undefined], [{ key: '02', value: bytes(2) }]])
    expect(await keysOf(backend)).toEqual(['02'])
  })

  it('refuses a transaction that has ended', async (context) => {
    const backend = await fresh(context)
    const ended = await backend.write(async (transaction) => transaction)
    expect(() => ended.put('01', bytes(1))).toThrow(expect.objectContaining(CLOSED))
    await expect(ended.get(['01'])).rejects.toMatchObject(CLOSED)
    expect(await keysOf(backend)).toEqual([])
  })

  it('keeps the other records through a scrub', async (context) => {
    const backend = await fresh(context)
    await put(backend, '01', '02')
    await backend.write(async (transaction) => transaction.delete('01'))
    await backend.scrub()
    expect(await keysOf(backend)).toEqual(['02'])
  })
}

function sharingTests(pair: (context: TestContext) => Promise<[Backend, () => Promise<Backend>]>): void {
  it('finishes a write before closing, refuses later ones, and has the records on reopening', async (context) => {
    const [backend, reopen] = await pair(context)
    await Promise.all([put(backend, '01'), backend.close(), backend.close()])
    await expect(put(backend, '02')).rejects.toMatchObject(CLOSED)
    expect(await keysOf(await reopen())).toEqual(['01'])
  })

  it('loses no update when two connections write at once', async (context) => {
    const [backend, reopen] = await pair(context)
    const countTo20 = async (each: Backend) => {
      for (let turn = 0; turn < 20; turn++) {
        await each.write(async (transaction) => {
          const [count] = await transaction.get(['01'])
          transaction.put('01', bytes((count?.[0] ?? 0) + 1))
        })
      }
    }
    await Promise.all([backend, await reopen()].map(countTo20))
    expect(await get(backend, '01')).toEqual([bytes(40)])
  })

  it('reads from one snapshot while another connection writes', async (context) => {
    const [backend, reopen] = await pair(context)
    const other = await reopen()
    await backend.read(async (transaction) => {
      await transaction.get(['01'])
      void put(other, '01')
      for (let turn = 0; turn < 100; turn++) expect(await transaction.get(['01'])).toEqual([undefined])
    })
    await other.close()
    expect(await keysOf(backend)).toEqual(['01'])
  })

  it("tells a watcher of another connection's write once it can be read, until it stops", async (context) => {
    const [backend, reopen] = await pair(context)
    const other = await reopen()
    let callsAfterStop = 0
    backend.watch(() => callsAfterStop++)()
    const told = new Promise<void>((resolve) => backend.watch(resolve))
    const seen = told.then(() => keysOf(backend))
    await put(other, '01')
    expect(await seen).toEqual(['01'])
    expect(callsAfterStop).toBe(0)
  })
}

/** Declares the vitest tests that every {@link Backend} must pass. `open` is called once for each. */
export function backendContract(
  name: string,
  open: () => BackendUnderTest | Promise<BackendUnderTest>,
): void {
  function closedAfter(context: TestContext, backend: Backend): Backend {
    context.onTestFinished(() => backend.close())
    return backend
  }
  const fresh = async (context: TestContext) => closedAfter(context, (await open()).backend)

  describe(`${name} keeps the backend contract`, () => {
    recordTests(fresh)
    transactionTests(fresh)
    sharingTests(async (context) => {
      const { backend, reopen } = await open()
      closedAfter(context, backend)
      if (!reopen) return context.skip('only one connection can open these records')
      return [backend, async () => closedAfter(context, await reopen())]
    })
  })
}
