// The misbehaving peers, in a process of their own so that they do not slow the honest ones who measure.
import { setTimeout as sleep } from 'node:timers/promises'
import { fromHex } from '@cable/codec'
import { tcpTransport } from '@cable/transport-tcp'
import { type Act, ALL_WAYS } from './misbehaviours.ts'
import { RawPeer } from './raw-peer.ts'

const RETURN_MS = 2000

const [port, key = '', count, longestMs, ...ways] = process.argv.slice(2)

/** A peer that is thrown out comes back as someone else, which a ban cannot prevent. */
async function misbehave(act: Act): Promise<never> {
  for (;;) {
    const socket = await tcpTransport().dial(`tcp://127.0.0.1:${Number(port)}`)
    await act(new RawPeer(socket, fromHex(key))).catch(() => {})
    socket.abort()
    await sleep(RETURN_MS)
  }
}

process.on('disconnect', () => process.exit())
setTimeout(() => process.exit(), Number(longestMs))
const acts = ways.map((way) => ALL_WAYS[way]?.())
for (let index = 0; index < Number(count); index++) {
  const act = acts[index % acts.length]
  if (act) void misbehave(act)
}
process.send?.('started')
