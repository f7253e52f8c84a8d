// The options of the commands that go online.
import { channelName } from '@cable/commands'
import { Option } from 'commander'
import { DEFAULT_LISTEN, isLegacy } from '../host/addresses.ts'
import type { HostOptions } from '../host/host.ts'
import { addLimit, type Limits } from '../limits.ts'
import type { Session } from '../session.ts'
import { each, readAddress, readDuration } from '../values.ts'

/** What {@link dialOptions} and {@link listenOption} parse to. */
export interface NetworkInput {
  listen?: string[]
  peer?: string[]
  channel?: string[]
  window?: number
  padding?: boolean
  keepFiles?: number
  dhtBootstrap?: string[]
  setLimit?: Limits
}

export function listenOption(fallback = DEFAULT_LISTEN): Option {
  const summary = `Where to accept peers; port 0 picks one (default: ${fallback})`
  return new Option('--listen <ADDR>', summary).argParser(each(readAddress))
}

export function limitOption(): Option {
  return new Option('--set-limit <NAME=N>', 'Change a limit, such as totalBytes or maxPeers').argParser(
    addLimit,
  )
}

export function dialOptions(): Option[] {
  return [
    new Option('--peer <ADDR>', 'An address to dial, beside the saved ones').argParser(each(readAddress)),
    new Option('--channel <CHANNEL>', 'Fetch only this channel').argParser(each(channelName)),
    new Option('--window <DURATION>', 'Fetch only this much history, such as 30d').argParser(readDuration),
    limitOption(),
    new Option('--padding', 'Pad what is sent, so that its length says less'),
    new Option('--dht-bootstrap <HOST:PORT>', 'A DHT node to start from (CABLE_DHT_BOOTSTRAP)').argParser(
      each(String),
    ),
  ]
}

/** The options of a host, from the command line. Warns about each legacy address. */
export function hostOptions(session: Session, input: NetworkInput): HostOptions {
  const { listen, peer: peers = [] } = input
  const legacy = [...(listen ?? []), ...peers].filter(isLegacy)
  // A legacy link proves no key, so it must be clear which cabal it gives away.
  const chosen = legacy.length > 0 || session.cabalName !== undefined ? session.saved() : undefined
  for (const address of legacy) {
    session.output.warn(
      `${address} has no encryption and no proof of the cabal key. Whoever is at the other end, or on the way, can read all of "${chosen?.name}" and post to it.`,
    )
  }
  const bootstrap = input.dhtBootstrap?.join(',') ?? (process.env.CABLE_DHT_BOOTSTRAP || undefined)
  return {
    home: session.home,
    crypto: session.crypto,
    listen,
    peers,
    chosen,
    limits: input.setLimit,
    dhtBootstrap: bootstrap?.split(/[\s,]+/).filter(Boolean),
    cabalOptions: {
      channels: input.channel,
      windowMs: input.window,
      padding: input.padding,
      limits: input.setLimit,
      keepBytes: input.keepFiles,
    },
  }
}
