import { MessageDecoder } from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import { expect, test } from 'vitest'
import { dialLegacy, listenLegacy } from '../src/legacy.ts'
import { at, ip, virtualNetwork } from './network.ts'

const LEGACY = `legacy://${ip(1)}:2`
const optionsAt = (net, n) => ({ transport: net.transport(ip(n)), clock: net.clock, crypto: net.crypto })

test('a host bridges a legacy link and an encrypted one, and the dialler retries until it is there', async () => {
  const net = virtualNetwork()
  const [bridge, old] = [await net.host(ip(1)), await net.host(ip(2), { key: new Uint8Array(32) })]
  const modern = await net.host(ip(3), { peers: [at(1)] })
  await old.cabal.say('old')
  const dialler = dialLegacy(old.cabal, LEGACY, optionsAt(net, 2))
  await net.advance(1000)
  expect(dialler.status().addresses).toMatchObject([
    { address: LEGACY, state: 'waiting', error: expect.any(String) },
  ])

  const listener = await listenLegacy(bridge.cabal, LEGACY, optionsAt(net, 1))
  const ups = []
  listener.on('peerUp', (_, peer) => ups.push(peer))
  await net.advance(5000)
  await modern.cabal.say('new')
  await net.advance(1000)
  expect([await old.cabal.texts(), await modern.cabal.texts()]).toEqual(Array(2).fill(['old', 'new']))
  expect([listener.address, dialler.status().addresses[0].state]).toEqual([LEGACY, 'connected'])
  expect(ups.map(({ kind, address }) => `${kind} ${address}`)).toEqual([
    expect.stringMatching(/^legacy legacy:/),
  ])
  expect(listener.status().peers).toHaveLength(1)
  expect(modern.membership.status().addresses.map(({ address }) => address)).toEqual([at(1)])
  void Promise.all([dialler.leave(), listener.leave()])
})

test('speaks the earlier draft with no handshake, however the bytes are split', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  await a.cabal.say('hello')
  const listener = await listenLegacy(a.cabal, LEGACY, optionsAt(net, 1))
  const ask = async () => {
    const stream = await net.transport(ip(2)).dial(LEGACY)
    const request = legacyDialect.encode({
      id: '01020304',
      type: 'channel-list-request',
      offset: 0,
      limit: 0,
    })
    for (const byte of request) await stream.write(Uint8Array.of(byte))
    const decoder = new MessageDecoder({ dialect: legacyDialect })
    for (;;) {
      const answer = decoder.push(await stream.read()).find(({ id }) => id === '01020304')
      if (answer) return answer
    }
  }
  const answer = ask()
  await net.advance(1000)
  expect((await answer).channels).toEqual(['default'])
  void listener.leave()
})

test('takes only legacy:// addresses, so that nothing goes unencrypted by mistake', async () => {
  const net = virtualNetwork()
  const { cabal } = await net.host(ip(1))
  expect(() => dialLegacy(cabal, `${ip(2)}:1`, optionsAt(net, 1))).toThrow(/legacy:\/\//)
  await expect(listenLegacy(cabal, at(1), optionsAt(net, 1))).rejects.toThrow(/legacy:\/\//)
})
