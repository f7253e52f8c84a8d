import { CodecError, toHex } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'
import { VirtualClock } from '@cable/transport/virtual-clock'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { decodeRoutes, encodeRoutes, leaseStatement } from '../src/presence/format.ts'
import { crowd } from './crowd.ts'
import { identityOf, key, link, member, names, until } from './harness.ts'

// Verifying one at a time needs no task of its own, so a virtual clock can wait for it.
const crypto = {
  ...nobleCrypto,
  verify: async (batch) => (await Promise.all(batch.map((one) => nobleCrypto.verify([one])))).flat(),
}
const sees = (cabal, expected) => until(cabal, async () => names(await cabal.online()).join() === expected)

/** Moves virtual time on until a promise settles. */
async function during(clock, promise) {
  let waiting = true
  const result = promise.finally(() => {
    waiting = false
  })
  for (let steps = 0; waiting && steps < 5000; steps++) await clock.advance(20)
  expect(waiting).toBe(false)
  return result
}

describe('between cabals', () => {
  async function chain(...options) {
    const clock = new VirtualClock()
    const cabals = []
    for (const [index, option] of options.entries())
      cabals.push(await member('abcd'[index], { clock, crypto, ...option }))
    const links = cabals.slice(1).map((cabal, index) => link(cabals[index], cabal))
    const unlink = () => during(clock, Promise.all(cabals.map((cabal) => cabal.close())))
    return { cabals, links, unlink, wait: (promise) => during(clock, promise), clock }
  }

  test('users appear beyond direct links, and go when the chain breaks', async () => {
    const { cabals, links, wait, unlink } = await chain({}, {}, {}, {})
    const [a, , , d] = cabals
    await wait(Promise.all([sees(a, 'b,c,d'), sees(d, 'a,b,c')]))
    expect((await a.findUser('d')).online).toBe(true)
    await wait(Promise.all([links[1].cut(), sees(a, 'b'), sees(d, 'c')]))
    await unlink()
  })

  test('a user with presence off neither appears nor sees', async () => {
    const { cabals, wait, clock, unlink } = await chain({}, {}, { presence: false })
    await wait(sees(cabals[1], 'a'))
    await clock.advance(5000)
    expect(await Promise.all(cabals.map(async (cabal) => names(await cabal.online())))).toEqual([
      ['b'],
      ['a'],
      [],
    ])
    await unlink()
  })

  test('a block hides each from the other through a third host, until it ends (moderation 4.6)', async () => {
    const { cabals, wait, unlink } = await chain({}, {}, {})
    const [a, , c] = cabals
    await wait(Promise.all([sees(a, 'b,c'), sees(c, 'a,b')]))
    await wait(Promise.all([a.moderation.block('c'), sees(a, 'b'), sees(c, 'b')]))
    await wait(Promise.all([a.moderation.unblock('c'), sees(a, 'b,c'), sees(c, 'a,b')]))
    await unlink()
  })

  test.each([
    ['signed by someone else', 'mallory', key],
    ['from another cabal', 'victim', new Uint8Array(32)],
  ])('a lease %s ends the connection, and shows nobody', async (_, signer, cabalKey) => {
    const user = toHex(identityOf('victim').publicKey)
    const expiresAt = Date.now() + 600_000
    const signature = nobleCrypto.sign(
      leaseStatement(nobleCrypto.hash(cabalKey), user, expiresAt),
      identityOf(signer),
    )
    const attach = (peer) => {
      void peer.send(272, encodeRoutes([{ user, distance: 2, expiresAt, signature }]))
      return { receive: () => undefined }
    }
    const extensions = [{ name: 'presence', version: 1, messageTypes: [272], attach }]
    const alice = await member('alice')
    const { peers } = link(alice, await member('mallory', { presence: false, extensions }))
    expect(await peers[0].closed).toEqual({ misbehaved: true, reason: expect.stringContaining('forged') })
    expect(await alice.online()).toEqual([])
  })
})

describe('in a crowd', () => {
  test('a new peer that forges costs one verification, however many leases it sends', async () => {
    const { clock, totals, intrude, lease } = crowd(1, { areGenuine: false })
    await intrude(0)(Array.from({ length: 256 }, (_, index) => lease(index + 1, clock.now() + 600_000)))
    expect([...totals.limits]).toEqual(['The peer sent a forged presence lease.'])
    expect(totals.verified).toBe(1)
  })

  test('whatever links come and go, each host ends up seeing exactly those it can reach', async () => {
    const host = fc.nat(11)
    const step = fc.record({ a: host, b: host, waitMs: fc.constantFrom(0, 50, 700, 4000) })
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 60 }), async (steps) => {
        const { clock, hosts, toggle, reachable } = crowd(12)
        for (const { a, b, waitMs } of steps) {
          toggle(a, b)
          await clock.advance(waitMs)
        }
        await clock.advance(20_000)
        for (const [index, { online }] of hosts.entries())
          expect([...online].sort()).toEqual(reachable(index))
      }),
      { seed: 272, numRuns: 15 },
    )
  })

  test('each lease is verified once, a lost link makes nobody flicker, and idling costs almost nothing', async () => {
    const size = 40
    const { clock, hosts, toggle, totals } = crowd(size)
    for (let index = 0; index < size; index++)
      for (const stride of [1, 7]) toggle(index, (index + stride) % size)
    await clock.advance(5000)
    expect(totals.verified).toBe(size * (size - 1))

    const { changes } = totals
    toggle(0, 1)
    toggle(0, 7)
    await clock.advance(20_000)
    const { bytes } = totals
    await clock.advance(120_000)
    expect(totals.bytes).toBe(bytes)
    await clock.advance(1_320_000)
    expect(totals.changes).toBe(changes)
    expect(hosts.map(({ online }) => online.size)).toEqual(Array(size).fill(size - 1))
    expect((totals.bytes - bytes) / size / 1440).toBeLessThan(50)
  })

  test('users who came online together do not renew together', async () => {
    const size = 60
    const { clock, hosts, toggle, totals } = crowd(size)
    for (let index = 1; index < size; index++) toggle(0, index)
    await clock.advance(5000)
    const renewals = []
    for (let seconds = 0; seconds < 1200; seconds += 5) {
      const { verified } = totals
      await clock.advance(5000)
      renewals.push((totals.verified - verified) / (size - 1))
    }
    expect(Math.max(...renewals)).toBeLessThanOrEqual(size / 6)
    expect(hosts.map(({ online }) => online.size)).toEqual(Array(size).fill(size - 1))
  })

  test('under churn a large crowd sends about one message a second on each link, not ten', async () => {
    const size = 200
    const { clock, hosts, toggle, totals, intrude, lease } = crowd(2)
    toggle(0, 1)
    const offer = intrude(0)
    const routes = Array.from({ length: size }, (_, index) => lease(index + 2, clock.now() + 600_000))
    await offer(routes)
    await clock.advance(5000)
    const { messages } = totals
    for (const route of routes.slice(0, 100)) {
      await offer([{ ...route, distance: 0 }])
      await clock.advance(100)
    }
    expect(totals.messages - messages).toBeLessThanOrEqual(2 * 11)
    await clock.advance(20_000)
    expect(hosts[1].online.size).toBe(size - 100 + 1)
  })

  test('a replayed lease shows its user only until it ends, and invented users fill only a bounded table', async () => {
    const { clock, hosts, intrude, lease, totals } = crowd(1)
    const offer = intrude(0)
    for (let batch = 1; batch <= 10; batch++) {
      await offer(Array.from({ length: 256 }, (_, index) => lease(batch * 256 + index, clock.now() + 60_000)))
    }
    expect(hosts[0].online.size).toBe(2048)
    expect([...totals.limits]).toEqual([expect.stringContaining('at most 2048 users')])
    await clock.advance(60_000)
    await offer([lease(1, clock.now() - 1), lease(2, clock.now() + 8 * 3_600_000)])
    expect(hosts[0].online.size).toBe(0)
  })
})

test('any bytes decode to routes or to a codec error', () => {
  const bytes = fc.uint8Array({ minLength: 30, maxLength: 150 }).map((rest) => Uint8Array.of(1, ...rest))
  fc.assert(
    fc.property(fc.oneof(bytes, fc.uint8Array()), (payload) => {
      try {
        const routes = decodeRoutes(payload)
        expect(decodeRoutes(encodeRoutes(routes))).toEqual(routes)
      } catch (error) {
        expect(error).toBeInstanceOf(CodecError)
      }
    }),
    { seed: 272, numRuns: 500 },
  )
})
