import { fileURLToPath } from 'node:url'
import { parseAddress } from '@cable/transport'
import { hostOptions, type NetworkInput } from '../commands/network-options.ts'
import { reportHost } from '../commands/serve.ts'
import { explain } from '../errors.ts'
import { invitableAddresses, isLoopback } from '../host/addresses.ts'
import { Host, type HostedCabal } from '../host/host.ts'
import { makeInvite } from '../host/invites.ts'
import type { Output } from '../io/output.ts'
import { aborted, type Session } from '../session.ts'
import { serveSite } from './site.ts'

/** This file is bundled into dist/chunks, beside dist/web. */
const SITE = fileURLToPath(new URL('../web', import.meta.url))

const isWeb = (address: string): boolean => address.startsWith('ws://')

/** A wildcard gives a page for each of the machine's addresses, and loopback first: browsers allow most there. */
function pagesOf(host: Host): string[] {
  const addresses = host.addresses.filter(isWeb).flatMap((address) => {
    const isWildcard = ['0.0.0.0', '::'].includes(parseAddress(address).host)
    return [
      ...(isWildcard ? [address.replace(/\/\/.*:/, '//127.0.0.1:')] : []),
      ...invitableAddresses([address]),
    ]
  })
  return [...new Set(addresses)].map((address) => `${address.replace(/^ws/, 'http')}/`)
}

/** The invite goes in the fragment, which a browser never sends to a server. */
async function printLinks(host: Host, output: Output, hosted?: HostedCabal): Promise<void> {
  const invite =
    hosted && (await makeInvite({ ...hosted, listening: host.addresses }, { peers: [], seed: [] }))
  const cabal = hosted?.saved.name
  const urls = pagesOf(host).map((page) => (invite ? `${page}#${invite}` : page))
  output.hint(
    hosted
      ? `Open "${cabal}" in a browser. Whoever has this link can read and post:`
      : 'The web client is at:',
  )
  await output.print({ records: urls.map((url) => ({ event: 'web', url, cabal })), lines: urls })
}

export async function runWeb(session: Session, input: NetworkInput): Promise<void> {
  const { output } = session
  const stop = session.stopSignal()
  const options = hostOptions(session, input)
  const host = new Host({ ...options, ws: { onRequest: serveSite(SITE) } })
  const isChosen = ({ saved }: HostedCabal): boolean => !options.chosen || options.chosen.id === saved.id
  const announce = (hosted?: HostedCabal) =>
    printLinks(host, output, hosted).catch((error) => output.warn(explain(error)))
  session.defer(() => host.close())
  host.on('warning', output.warn)
  await host.start()
  reportHost(host, output)
  host.on('added', (hosted) => isChosen(hosted) && announce(hosted))
  if (!host.addresses.filter(isWeb).every(isLoopback)) {
    output.warn(
      'The page is served without TLS, so whoever is on the way can replace it and take the keys. Beyond a network that you trust, put a TLS proxy in front.',
    )
  }
  if (host.cabals.length === 0) {
    await announce()
    output.hint(
      'There is no cabal here for browsers to meet in. Run "cable create" or "cable join INVITE", and its link will follow.',
    )
  } else for (const hosted of host.cabals.filter(isChosen)) await announce(hosted)
  await aborted(stop)
}
