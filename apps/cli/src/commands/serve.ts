import { explainDial } from '../errors.ts'
import { filesOf } from '../home/shared-files.ts'
import type { Host, HostedCabal } from '../host/host.ts'
import { count, type Output } from '../io/output.ts'
import type { Subcommand } from '../program.ts'
import { aborted } from '../session.ts'
import { keepFilesOption } from './file.ts'
import { dialOptions, hostOptions, listenOption, type NetworkInput } from './network-options.ts'

const MAX_REMEMBERED_FAILURES = 1024

/** Prints where a host that has just started listens, that it is ready, and from then on its events. */
export function reportHost(host: Host, output: Output): void {
  const print = (record: object, line: string): void =>
    void output.print({ records: [record], lines: [line] })
  for (const address of host.addresses) print({ event: 'listening', address }, `Listening on ${address}`)
  print({ event: 'ready' }, `Serving ${count(host.cabals.length, 'cabal')}. Stop with Ctrl-C.`)

  // An address that stays down is retried for ever, and is worth one warning.
  const failures = new Map<string, string>()
  host.on('dialFailed', ({ saved }, address, error) => {
    if (failures.get(saved.id + address) === error.message) return
    if (failures.size >= MAX_REMEMBERED_FAILURES) failures.clear()
    failures.set(saved.id + address, error.message)
    output.warn(`${saved.name}: ${explainDial(address, error)}`)
  })
  host.on('peerUp', ({ saved: { id, name: cabal } }, { address, kind }) => {
    failures.delete(id + address)
    print({ event: 'peer-up', cabal, address, kind }, `${cabal}: connected to ${address}`)
  })
  host.on('peerDown', ({ saved: { name: cabal } }, { address }, { reason }) => {
    print({ event: 'peer-down', cabal, address, reason }, `${cabal}: disconnected from ${address}. ${reason}`)
  })
  host.on('synced', ({ saved: { name: cabal } }, { address, received, sent }) => {
    const line = `${cabal}: in sync with ${address} (received ${count(received, 'post')}, sent ${sent})`
    print({ event: 'synced', cabal, address, received, sent }, line)
  })
  const reportFiles = (hosted: HostedCabal): void => {
    filesOf(hosted.cabal).on('fetched', (link) => {
      print(
        { event: 'file-fetched', cabal: hosted.saved.name, link },
        `${hosted.saved.name}: fetched ${link}`,
      )
    })
  }
  host.cabals.forEach(reportFiles)
  host.on('added', reportFiles)
  host.on('added', ({ saved: { name: cabal } }) =>
    print({ event: 'cabal-added', cabal }, `${cabal}: now served`),
  )
  host.on('removed', ({ saved: { name: cabal } }) =>
    print({ event: 'cabal-removed', cabal }, `${cabal}: forgotten`),
  )
}

export const serve: Subcommand<NetworkInput> = {
  name: 'serve',
  summary: 'Stay online for every saved cabal',
  options: [listenOption(), ...dialOptions(), keepFilesOption()],
  async run(session, input) {
    const { output } = session
    const stop = session.stopSignal()
    const { Host } = await import('../host/host.ts')
    const host = new Host(hostOptions(session, input))
    session.defer(() => host.close())
    host.on('warning', output.warn)
    await host.start()
    reportHost(host, output)
    if (host.cabals.length === 0) output.hint('A cabal that you create or join will be served at once.')
    await aborted(stop)
  },
}
