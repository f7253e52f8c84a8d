import { ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE } from '@noble/curves/utils.js'
import fc from 'fast-check'
import { afterEach, expect, it, vi } from 'vitest'
import { oddSignatures } from '../src/odd-signatures.ts'
import { Cache } from '../src/verify/cache.ts'
import { decodePoint, solveForX } from '../src/verify/points.ts'
import { schedule } from '../src/verify/scheduler.ts'
import { squareRepeatedly } from '../src/verify/squaring.ts'
import { sumOfProducts } from '../src/verify/sum.ts'

const { Point } = ed25519
const { Fp, Fn, BASE } = Point

afterEach(() => vi.unstubAllGlobals())

it("the odd signatures' verdicts are those of noble's strict verify (wire 4.2)", () => {
  for (const { name, valid, publicKey, signature, message } of oddSignatures()) {
    const fits = publicKey.length === 32 && signature.length === 64
    expect(fits && ed25519.verify(signature, message, publicKey, { zip215: false }), name).toBe(valid)
  }
})

it('squares in floating point exactly as BigInt does', () => {
  const halfLimbs = BigInt(`0x7fff${'800000'.repeat(10)}`)
  fc.assert(
    fc.property(fc.bigInt(0n, Fp.ORDER), fc.integer({ min: 0, max: 100 }), (x, times) => {
      expect(Fp.create(squareRepeatedly(x, times))).toBe(Fp.create(Fp.pow(Fp.create(x), 1n << BigInt(times))))
    }),
    {
      seed: 1,
      numRuns: 500,
      examples: [
        [Fp.ORDER - 1n, 1],
        [Fp.ORDER, 3],
        [halfLimbs, 1],
      ],
    },
  )
})

it('decodes any 32 bytes as noble does, and every point by the fast path', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), (bytes) => {
      const point = ed25519.utils.isValidPublicKey(bytes, false) ? Point.fromBytes(bytes) : undefined
      expect(decodePoint(bytes)?.toAffine()).toEqual(point?.toAffine())
      if (point) expect(solveForX(BigInt.asUintN(255, bytesToNumberLE(bytes)))).toBeDefined()
    }),
    { seed: 1, numRuns: 300 },
  )
})

it.each([1, 21, 70, 300])('sums %i products, extreme scalars included', async (count) => {
  const most = 2n ** 128n - 1n
  const scalars = [most, 0n, 1n, 2n ** 127n, ...fc.sample(fc.bigInt(0n, most), { seed: 1, numRuns: count })]
  let point = Point.ZERO
  const terms = scalars.slice(0, count).map((scalar) => {
    point = point.add(BASE)
    return { point, scalar }
  })
  const total = terms.reduce((sum, { scalar }, index) => sum + scalar * BigInt(index + 1), 0n)
  const sum = await schedule(sumOfProducts(terms, 128), count)
  expect(sum.equals(BASE.multiplyUnsafe(Fn.create(total)))).toBe(true)
})

function* work(slices) {
  for (let step = 0; step < slices * 12; step++) yield 100
  return slices
}

it('lets the event loop turn between slices', async () => {
  let turns = 0
  const turn = () => {
    turns++
    timer = setImmediate(turn)
  }
  let timer = setImmediate(turn)
  await schedule(work(20), 1)
  clearImmediate(timer)
  expect(turns).toBeGreaterThanOrEqual(18)
})

it('yields where there is no setImmediate, as in a browser', async () => {
  vi.stubGlobal('setImmediate', undefined)
  vi.resetModules()
  const browser = await import('../src/verify/scheduler.ts')
  const closes = vi.spyOn(MessagePort.prototype, 'close')
  expect(await browser.schedule(work(5), 1)).toBe(5)
  expect(closes.mock.calls.length).toBeGreaterThanOrEqual(4)
})

it('finishes equal jobs in order, and starves none behind small ones', async () => {
  const finished = []
  const run = async (name, slices, size) => {
    await schedule(work(slices), size)
    finished.push(name)
  }
  const small = () => Array.from({ length: 30 }, () => run('small', 1, 1))
  await Promise.all([run('first', 4, 1024), run('second', 4, 1024), ...small()])
  expect(finished[0]).toBe('small')
  expect(finished.at(-1)).toBe('small')
  expect(finished.filter((name) => name !== 'small')).toEqual(['first', 'second'])
})

it('caches a bounded number of keys', () => {
  const cache = new Cache(2)
  const compute = vi.fn()
  for (const key of ['a', 'b', 'a', 'c', 'b', 'a']) cache.get(key, () => compute(key))
  expect(compute.mock.calls.flat()).toEqual(['a', 'b', 'c', 'a'])
})
