// The least that a page needs to be a peer. The browser benchmark weighs it.
import { Cabal, createIdentity, parseInvite, Swarm } from '@cable/client'
import { indexedDbBackend } from '@cable/store-indexeddb'
import { wsTransport } from '@cable/transport-ws'

export async function join(text: string, seed: Uint8Array): Promise<Cabal> {
  const invite = parseInvite(text)
  const cabal = await Cabal.open({
    ...invite,
    identity: createIdentity({ seed }),
    backend: await indexedDbBackend('chat'),
  })
  new Swarm({ transports: [wsTransport()] }).join(cabal, { peers: invite.peers })
  return cabal
}
