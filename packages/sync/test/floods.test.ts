import { draft8 } from '@cable/codec'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, test } from 'vitest'
import { Scheduler } from '../src/serve/scheduler.ts'
import { Turns } from '../src/turns.ts'
import { clock, connect, openHost, scriptedPeer } from './hosts.ts'
import { workingClock } from './working-clock.ts'

/** The share of five seconds that each owner gets, if it always has a step of 5 ms to run. */
async function shares(makeOwners) {
  const timers = new VirtualClock()
  const time = workingClock(timers)
  const turns = new Turns(time, 25)
  const end = time.now() + 5000
  const use = async (owner) => {
    const inTurn = turns.account(owner)
    let usedMs = 0
    while (time.now() < end) usedMs += await inTurn(() => time.work(5) && 5)
    return usedMs / 5000
  }
  const used = Promise.all(makeOwners(time.now()).map(use))
  await timers.advance(6000)
  return used
}

const sum = (numbers) => numbers.reduce((total, number) => total + number)
const flooders = (floodedAt) => Array.from({ length: 20 }, () => ({ ended: false, floodedAt }))

test('twenty flooders get a quarter of the time between them, and the processor rests (wire 7.2.1.3)', async () => {
  expect(sum(await shares(flooders))).toBeCloseTo(0.25, 1)
})

test('a peer that fetches history among twenty flooders gets most of the time (wire 7.2.1.3)', async () => {
  const [honest] = await shares((now) => [{ ended: false }, ...flooders(now)])
  expect(honest).toBeGreaterThan(0.6)
})

test.each([
  ['ten seconds have passed', (now) => ({ ended: false, floodedAt: now - 10_000 })],
  ['the clock has been set back', (now) => ({ ended: false, floodedAt: now + 3_600_000 })],
  ['its connection has ended', (now) => ({ ended: true, floodedAt: now })],
])('a flooder is no longer held back once %s', async (_, owner) => {
  expect(sum(await shares((now) => [owner(now)]))).toBeGreaterThan(0.8)
})

test.each([
  ['noteLimit', {}, false],
  ['noteFlood', {}, true],
  ['noteFlood', { floodPercent: 100 }, false],
])(
  "after an extension's %s with the limits %o, it is %s that the peer is held back",
  async (note, limits, isHeldBack) => {
    const time = workingClock(clock)
    const extension = (attach) => [{ name: 'toil', version: 1, messageTypes: [1024], attach }]
    let left = 100
    let finish = () => {}
    const finished = new Promise((resolve) => (finish = resolve))
    const toil = (link) => ({
      receive() {
        link[note]('Too much.')
        time.work(20)
        if (--left === 0) finish()
      },
    })
    const ask = (link) => {
      for (let sent = 0; sent < 100; sent++) void link.send(1024, new Uint8Array(0))
      return { receive() {} }
    }
    const host = await openHost({ clock: time, limits, extensions: extension(toil) })
    const { ofA } = connect(host, await openHost({ extensions: extension(ask) }))
    const start = clock.now()
    await finished
    expect(ofA.lastLimit).toBe('Too much.')
    expect(clock.now() - start > 100 * 50).toBe(isHeldBack)
  },
)

test('a peer floods for as long as its queue of requests stays full', async () => {
  const floods = []
  const scheduler = new Scheduler({
    clock,
    turns: new Turns(clock, 25),
    wire: { ended: false, room: async () => {} },
    limits: { queuedRequests: 1, requestedHashes: 1, requestsPerSecond: 1000 },
    flood: () => floods.push(clock.now()),
  })
  async function* slowAnswer() {
    for (let step = 0; step < 3; step++) yield await new Promise((resolve) => clock.after(10_000, resolve))
  }
  await scheduler.add('01', slowAnswer())
  expect(floods.at(-1) - floods[0]).toBeGreaterThanOrEqual(30_000)
})

test('messages that ask for nothing are read only so fast, and none is lost', async () => {
  const script = scriptedPeer(await openHost({ limits: { messagesPerSecond: 100 } }))
  const start = clock.now()
  for (let sent = 0; sent < 600; sent++) script.send({ type: 'cancel-request', cancelId: 'ff'.repeat(8) })
  expect(await script.flush()).toEqual([])
  expect(clock.now() - start).toBeGreaterThanOrEqual(4000)
  expect(script.peer.lastLimit).toContain('more than 100 messages a second')
})

test.each([
  [800_000, undefined],
  [1_100_000, 'The peer sends large messages, so they are read slowly.'],
])('after one message of %i bytes, the last limit is: %s', async (size, limit) => {
  const script = scriptedPeer(await openHost())
  const payload = new Uint8Array(size)
  await script.write(draft8.encode({ type: 'extension', id: '00'.repeat(8), messageType: 1024, payload }))
  await script.flush()
  expect(script.peer.lastLimit).toBe(limit)
})
