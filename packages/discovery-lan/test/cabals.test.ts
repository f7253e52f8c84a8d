import { parseAddress } from '@cable/transport'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { addressOf, decodeAnnouncement, periodAt } from '../src/announcement.ts'
import { Cabals } from '../src/cabals.ts'

const NOW = Date.UTC(2025, 0, 1)
const MINUTE = 60_000
const cabalKey = new Uint8Array(32).fill(1)

function member(addresses = ['tcp://0.0.0.0:13333'], { key = cabalKey, limits = {} } = {}) {
  const cabals = new Cabals(limits)
  const peers: string[] = []
  const refusals: string[][] = []
  cabals.add({
    cabalKey: key,
    addresses,
    onPeer: (address) => peers.push(address),
    onRefusal: (...refusal) => refusals.push(refusal),
  })
  return {
    refusals,
    says: (ip = '10.0.0.1', now = NOW) => cabals.records(ip, now, { wildcards: true }),
    hears(records: string[][], ip = '10.0.0.1', now = NOW, isThisMachine = false) {
      for (const record of records) cabals.receive(record, { ip, isThisMachine }, now)
      return peers.splice(0)
    },
  }
}

it('tags an announcement with a keyed BLAKE2b of its period, sender and endpoint', () => {
  expect(member().says()).toEqual([['cable1', '2892816', 'tcp:13333', 'dc352d21b14d9f7178caa6f002dc3eb8']])
})

it('announces only the listeners that can be reached at the sending address', () => {
  const addresses = [
    '127.0.0.1:1',
    '10.0.0.1:2',
    '10.9.9.9:3',
    'ws://[::]:4/cable',
    `dht://${'ab'.repeat(32)}`,
  ]
  expect(member().hears(member(addresses).says())).toEqual(['tcp://10.0.0.1:2', 'ws://10.0.0.1:4/cable'])
})

it('has no tag in common between members, or between periods', () => {
  const records = [member().says(), member().says('10.0.0.2'), member().says('10.0.0.1', NOW + 10 * MINUTE)]
  expect(new Set(records.map(([record]) => record?.[3])).size).toBe(3)
})

it.each([
  [-61, 0],
  [-60, 1],
  [60, 1],
  [70, 0],
])('with a clock that is off by %i minutes, finds %i peers', (minutes, count) => {
  expect(member().hears(member().says(), '10.0.0.1', NOW + minutes * MINUTE)).toHaveLength(count)
})

it('ignores other cabals, repeats by another host, changed ports, and itself', () => {
  const records = member().says()
  expect(member([], { key: new Uint8Array(32) }).hears(records)).toEqual([])
  expect(member().hears(records, '10.0.0.66')).toEqual([])
  expect(member().hears(records.map((record) => record.with(2, 'tcp:22')))).toEqual([])
  expect(member().hears(records, '10.0.0.1', NOW, true)).toEqual([])
  expect(member(['0.0.0.0:1']).hears(records, '10.0.0.1', NOW, true)).toEqual(['tcp://10.0.0.1:13333'])
})

it('reads a bounded number of announcements in a second, from each sender and in all', () => {
  const { hears } = member([], { limits: { announcementsPerSecond: 5, announcementsPerSender: 3 } })
  const flood = (ip: string, now = NOW) => hears(Array(10).fill(member().says(ip)[0]), ip, now).length
  expect([flood('10.0.0.1'), flood('10.0.0.2'), flood('10.0.0.3')]).toEqual([3, 2, 0])
  expect(flood('10.0.0.3', NOW + 1000)).toBe(3)
})

it('reports the first announcement in each second that a limit leaves unread', () => {
  const { hears, refusals } = member([], { limits: { announcementsPerSecond: 5, announcementsPerSender: 3 } })
  const send = (count: number, ip: string, now: number) =>
    hears(Array(count).fill(member().says(ip)[0]), ip, now)
  send(3, '10.0.0.1', NOW)
  send(9, '10.0.0.2', NOW)
  send(9, '10.0.0.3', NOW + 1000)
  expect(refusals).toEqual([
    ['10.0.0.2', 'The local network sent more than 5 mDNS announcements in a second.'],
    ['10.0.0.3', 'That address sent more than 3 mDNS announcements in a second.'],
  ])
})

it("makes nothing of any record but the sender's own address", () => {
  const tail = fc.string({ unit: fc.constantFrom(...'/@.:1a%\\ \n'), maxLength: 3 })
  const endpoint = fc
    .tuple(fc.constantFrom('tcp:', 'ws:', 'legacy:'), fc.nat(70_000), tail)
    .map((parts) => parts.join(''))
  const nearly = endpoint.map((text) => ['cable1', String(periodAt(NOW)), text, 'a'.repeat(32)])
  let accepted = 0
  const property = fc.property(fc.oneof(nearly, fc.array(fc.string())), (strings) => {
    const announcement = decodeAnnouncement(strings, NOW)
    if (!announcement) return
    accepted++
    const address = parseAddress(addressOf('10.0.0.1', announcement.endpoint))
    expect(address).toMatchObject({ host: '10.0.0.1', scheme: expect.stringMatching(/^(tcp|ws)$/) })
  })
  fc.assert(property, { seed: 1, numRuns: 3000 })
  expect(accepted).toBeGreaterThan(100)
})
