import { VirtualClock } from '@cable/transport/virtual-clock'
import { tcpTransport } from '@cable/transport-tcp'
import { expect, onTestFinished, test } from 'vitest'
import { Swarm } from '../src/index.ts'
import { openCabal, sodium } from './network.ts'

/** Real sockets, and a clock that stands still so that a loaded machine trips no timeout. */
function startSwarm() {
  const swarm = new Swarm({ transports: [tcpTransport()], crypto: sodium, clock: new VirtualClock() })
  const cabals = []
  onTestFinished(() => swarm.close().then(() => Promise.all(cabals.map((cabal) => cabal.close()))))
  const join = async (key, text, options) => {
    const cabal = await openCabal({ key })
    cabals.push(cabal)
    await cabal.say(text)
    return swarm.join(cabal, options)
  }
  return { swarm, cabals, join }
}

test('one TCP port carries 100 cabals, and nothing crosses between them', async () => {
  const [server, client] = [startSwarm(), startSwarm()]
  const address = await server.swarm.listen('tcp://127.0.0.1:0')
  const keys = Array.from({ length: 100 }, () => sodium.randomBytes(32))
  for (const [n, key] of keys.entries()) await server.join(key, `server ${n}`)
  const memberships = await Promise.all(
    keys.map((key, n) => client.join(key, `client ${n}`, { peers: [address] })),
  )
  await Promise.all(memberships.map((membership) => membership.settled()))
  for (const cabal of [...server.cabals, ...client.cabals]) {
    const n = keys.indexOf(cabal.key)
    expect((await cabal.texts()).sort()).toEqual([`client ${n}`, `server ${n}`])
  }
})

test('a cabal that was left is a stranger again, and both sides say why (handshake 2.4)', async () => {
  const [server, client] = [startSwarm(), startSwarm()]
  const address = await server.swarm.listen('tcp://127.0.0.1:0')
  const key = sodium.randomBytes(32)
  const kept = await server.join(sodium.randomBytes(32), 'kept')
  await (await server.join(key, 'left')).leave()
  const membership = await client.join(key, 'hello', { peers: [address], retry: false })
  await membership.settled()
  expect(membership.status().addresses[0].error).toMatch(/cabal key is wrong/)
  expect(kept.status().refusals[0].reason).toMatch(/does not have the key/)
})
