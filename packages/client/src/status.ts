import type { Sync } from '@cable/sync'
import type { Directory } from './directory.ts'
import type { Status } from './types.ts'

export async function readStatus(sync: Sync, directory: Directory): Promise<Status> {
  const connected = [...sync.peers]
  // A handshake leaves two keys that a peer may have; the one that has posted or is online is the one.
  const users = await directory.users(connected.flatMap(({ keys }) => keys))
  const known = users.filter(({ name, online }) => name !== '' || online)
  const peers = connected.map(({ address, keys, kind, state, lagMs, received, sent }) => {
    const match = known.find(({ publicKey }) => keys.includes(publicKey))
    const user = match && { publicKey: match.publicKey, name: match.name }
    return { address, user, kind, state, lagMs, received, sent }
  })
  return {
    ...sync.progress(),
    peers,
    synced: peers.length > 0 && peers.every(({ state }) => state === 'synced'),
  }
}
