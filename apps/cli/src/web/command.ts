import { parseAddress } from '@cable/transport'
import { Option } from 'commander'
import { keepFilesOption } from '../commands/file.ts'
import { dialOptions, type NetworkInput } from '../commands/network-options.ts'
import { UsageError } from '../errors.ts'
import type { Subcommand } from '../program.ts'
import { each, readAddress } from '../values.ts'

/** Fixed, because a browser keeps a user's key under the page's address, port included. */
const DEFAULT_PAGE = 'ws://127.0.0.1:13380'
/** Browsers cannot connect to each other, so a file gets from one to another only through a mirror. */
const DEFAULT_KEPT_BYTES = 1e9

function readListen(typed: string): string {
  if (/^\s*https:/i.test(typed))
    throw new UsageError('cable does not speak TLS. Listen on HOST:PORT, behind a TLS proxy.')
  const address = readAddress(typed.replace(/^\s*http:/i, 'ws:')).replace(/\/$/, '')
  if (parseAddress(address).path === '') return address
  throw new UsageError(`The page is served at the root, so ${address} cannot have a path.`)
}

/** Each ws:// address serves the page. If none was named, the first plain HOST:PORT is meant for it. */
function withPage(listen: readonly string[] = []): string[] {
  if (listen.some((address) => address.startsWith('ws://'))) return [...listen]
  const first = listen.findIndex((address) => address.startsWith('tcp://'))
  if (first < 0) return [DEFAULT_PAGE, ...listen]
  return listen.map((address, at) => (at === first ? address.replace(/^tcp/, 'ws') : address))
}

export const web: Subcommand<NetworkInput> = {
  name: 'web',
  summary: 'Serve the browser client and be its peer; print its link',
  options: [
    new Option(
      '--listen <ADDR>',
      `Where to serve the page; port 0 picks one (default: ${DEFAULT_PAGE})`,
    ).argParser(each(readListen)),
    ...dialOptions(),
    keepFilesOption().default(DEFAULT_KEPT_BYTES, '1GB'),
  ],
  async run(session, input) {
    const { runWeb } = await import('./run.ts')
    await runWeb(session, { ...input, listen: withPage(input.listen) })
  },
}
