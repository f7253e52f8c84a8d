import { type Cabal, formatInvite, type Invite, type Seed, type SeedRole } from '@cable/client'
import { parseAddress } from '@cable/transport'
import { UsageError } from '../errors.ts'
import type { CabalSettings } from '../home/files.ts'
import { readAddress } from '../values.ts'
import { invitableAddresses } from './addresses.ts'

/** What each way of discovery does, and what it gives away. Show it wherever a user takes one on. */
export const DISCOVERY_NOTES: Record<Invite['discover'][number], string> = {
  dht: "finds members anywhere, through the public HyperDHT. Its nodes see your IP address, and which other addresses look for the same cabal; they learn neither the cabal's key nor yours.",
  lan: "finds members on the local network, by mDNS. Everyone there sees that this machine runs Cable, and on which port; they learn neither the cabal's key nor yours.",
}

function dialable(typed: string): string {
  const address = readAddress(typed)
  const { host, port } = parseAddress(address)
  if (host !== '0.0.0.0' && host !== '::' && port !== 0) return address
  throw new UsageError(`Nobody can dial ${address}. Give a host and port at which others reach this machine.`)
}

/**
 * Makes an invite. With no peers chosen it names where this host listens, or else the saved peers. With no
 * seed chosen it passes on the user's own, unless they have revoked it.
 */
export async function makeInvite(
  from: { cabal: Cabal; settings: CabalSettings; listening: readonly string[] },
  chosen: { peers: readonly string[]; seed: SeedRole[] },
): Promise<string> {
  const { cabal, settings, listening } = from
  const own = await cabal.moderation.seed()
  const inherited = own && own.revokedAt === undefined ? (cabal.store.seed?.roles ?? []) : []
  const candidates = [chosen.peers.map(dialable), invitableAddresses(listening), settings.peers]
  return formatInvite({
    key: cabal.key,
    peers: candidates.find((peers) => peers.length > 0),
    discover: settings.discover,
    seed: chosen.seed.length > 0 ? chosen.seed : [...inherited],
  })
}

/** Takes on an invite's seed, and gives the one now held. The same seed again does not undo its revocation. */
export async function acceptSeed(cabal: Cabal, offered: readonly SeedRole[]): Promise<Seed | undefined> {
  const spell = (roles: readonly SeedRole[]): string =>
    String(roles.map((one) => one.role + one.publicKey).sort())
  if (offered.length > 0 && spell(offered) !== spell(cabal.store.seed?.roles ?? [])) {
    await cabal.moderation.setSeed(offered)
  }
  return cabal.moderation.seed()
}
