import { encodeMessage } from '@cable/codec'
import { createIdentity } from '@cable/crypto'
import { initiate } from '@cable/handshake'
import { expect, test } from 'vitest'
import { MemoryBudget } from '../src/memory-budget.ts'
import { at, ip, KEY, virtualNetwork } from './network.ts'

const MEBIBYTE = 1024 * 1024
const TOOK_MOST = expect.stringMatching(/bytes of memory, and this one took the most/)

const message = (body, number = 0) => encodeMessage({ ...body, id: number.toString(16).padStart(16, '0') })
const filler = (length) => message({ type: 'extension', messageType: 999, payload: new Uint8Array(length) })

/** A member who sends what the test says, in chunks as a socket would give them, and reads nothing. */
async function rawMember(net, from) {
  const { crypto, clock } = net
  const member = { withheldBytes: 0, isAborted: false }
  const connect = async () => {
    const socket = await net.transport(ip(from)).dial(at(1))
    const write = async (bytes) => {
      const sent = bytes.subarray(0, bytes.length - member.withheldBytes)
      for (let start = 0; start < sent.length; start += 65_536)
        await socket.write(sent.subarray(start, start + 65_536))
    }
    return initiate(
      { ...socket, write },
      { key: KEY, identity: createIdentity({ crypto }) },
      { crypto, clock },
    )
  }
  const [stream] = await Promise.all([connect(), net.advance(100)])
  return Object.assign(member, {
    async send(...frames) {
      stream.write(frames).catch(() => Object.assign(member, { isAborted: true }))
      await net.advance(2000)
    },
  })
}

const origins = (host) => host.peers().map(({ address }) => new URL(address).hostname)

test('unfinished frames share one budget, and the longest gives way (wire 7.2.1.3)', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxHeldBytes: 4 * MEBIBYTE } })
  const friend = await net.host(ip(2), { peers: [at(1)] })
  for (const [index, mebibytes] of [2, 3.9, 2.5].entries()) {
    expect(a.refusals()).toEqual([])
    const member = await rawMember(net, 10 + index)
    member.withheldBytes = 1
    await member.send(filler(Math.floor(mebibytes * MEBIBYTE)))
  }
  expect(origins(a)).toEqual([ip(2), ip(10), ip(12)])
  expect(a.refusals()).toEqual([TOOK_MOST])
  await a.cabal.say('still here')
  await net.advance(500)
  expect(await friend.cabal.texts()).toEqual(['still here'])
})

test('a message that is cut into small frames counts too', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxHeldBytes: MEBIBYTE } })
  const bytes = filler(3 * MEBIBYTE)
  const frames = Array.from({ length: 40 }, (_, index) =>
    bytes.subarray(index * 50_000, (index + 1) * 50_000),
  )
  await (await rawMember(net, 10)).send(...frames)
  expect([origins(a), a.refusals()]).toEqual([[], [TOOK_MOST]])
})

test('and so does one that follows a whole message in its frame', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxHeldBytes: 4 * MEBIBYTE } })
  const frame = Buffer.concat([filler(10), filler(MEBIBYTE).subarray(0, -1)])
  for (const from of [10, 11]) await (await rawMember(net, from)).send(frame)
  await (await rawMember(net, 12)).send(filler(300_000))
  expect(a.refusals()).toEqual([TOOK_MOST])
})

test('open requests count too', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxHeldBytes: MEBIBYTE } })
  const request = { type: 'time-range-request', channel: 'default', start: 0, end: 0, limit: 0 }
  const member = await rawMember(net, 10)
  await member.send(...Array.from({ length: 3000 }, (_, number) => message(request, number)))
  await member.send(filler(300_000))
  expect([origins(a), a.refusals()]).toEqual([[], [TOOK_MOST]])
})

test('peers that chat and fetch history take nothing from the budget', async () => {
  const net = virtualNetwork()
  const limits = { maxHeldBytes: 1 }
  const a = await net.host(ip(1), { limits })
  const draft = { type: 'text', channel: 'default', text: 'x'.repeat(500) }
  await a.cabal.store.publish(Array(3000).fill(draft))
  const fetchers = await Promise.all([2, 3, 4].map((n) => net.host(ip(n), { peers: [at(1)], listen: null })))
  await net.advance(5000)
  expect(fetchers.map(({ cabal }) => cabal.sync.progress().received)).toEqual([3000, 3000, 3000])
  expect([a.refusals(), a.downs]).toEqual([[], []])
})

test.each([
  [0, 'supplier'],
  [5000, 'idler'],
])('when the link that holds the most has supplied %i posts, the %s gives way', (received, name) => {
  const links = new Set([
    { name: 'supplier', heldBytes: 4 * MEBIBYTE, peer: { received } },
    { name: 'idler', heldBytes: 3 * MEBIBYTE, peer: { received: 0 } },
  ])
  const ended = []
  const socket = {}
  const host = { limits: { maxHeldBytes: 4 * MEBIBYTE } }
  new MemoryBudget(host, links, (link) => ended.push(link.name)).watch({ socket })
  socket.onChunk(300_000)
  expect(ended).toEqual([name])
})

test.each([
  ['a long frame', () => [filler(3 * MEBIBYTE)]],
  ['a flood', () => Array(40_000).fill(filler(10))],
])('a link that is closing is not read to the end of %s', async (_, frames) => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  const member = await rawMember(net, 10)
  void a.peers()[0].close()
  await member.send(filler(10))
  expect(member.isAborted).toBe(false)
  await member.send(...frames())
  expect(member.isAborted).toBe(true)
})

test('a peer that is turned away cannot make the host buffer a frame', async () => {
  const net = virtualNetwork()
  await net.host(ip(1), { limits: { maxPeers: 1 } })
  await rawMember(net, 10)
  const member = await rawMember(net, 11)
  await member.send(filler(10))
  expect(member.isAborted).toBe(false)
  await member.send(filler(3 * MEBIBYTE))
  expect(member.isAborted).toBe(true)
})
