import { parseInvite } from '@cable/client'
import { getCommand, type Input } from '@cable/commands'
import { Option } from 'commander'
import { UsageError } from '../errors.ts'
import { readSettings } from '../home/files.ts'
import { isLegacy, isLoopback } from '../host/addresses.ts'
import { askHosts } from '../host/control.ts'
import { makeInvite } from '../host/invites.ts'
import { hasColor, type Output } from '../io/output.ts'
import type { Subcommand } from '../program.ts'
import { readAddress } from '../values.ts'
import { adapt } from './table.ts'

const shared = getCommand('invite')
const base = adapt(shared)

async function printQr(output: Output, text: string): Promise<void> {
  const { renderUnicodeCompact } = await import('uqr')
  const rows = renderUnicodeCompact(text, { border: 2 }).split('\n')
  // The blocks are the code's light part, so a light terminal needs its colours turned round.
  await output.write(hasColor(process.stdout) ? rows.map((row) => `\x1b[97;40m${row}\x1b[0m`) : rows)
}

function advise(output: Output, text: string): void {
  const { peers, discover, seed } = parseInvite(text)
  if (seed.length > 0)
    output.hint(
      `Newcomers will trust: ${seed.map((one) => `${one.publicKey.slice(0, 8)} as ${one.role}`).join(', ')}.`,
    )
  if (discover.length > 0) return
  if (peers.length === 0) {
    output.hint('This invite names no address. Start "cable serve" first, or give --peer HOST:PORT.')
  } else if (peers.every(isLoopback)) output.hint('Only programs on this machine can reach that address.')
}

export const invite: Subcommand<Input & { peer?: string[] }> = {
  ...base,
  options: [...(base.options ?? []), new Option('--qr', 'Also draw it as a QR code')],
  async run(session, input) {
    const { home, output } = session
    if (input.peer?.map(readAddress).some(isLegacy)) {
      throw new UsageError(
        'An invite cannot name a legacy:// peer, because that connection is not encrypted.',
      )
    }
    const saved = session.saved()
    const cabal = await session.open(saved)
    const listening = (await askHosts(home, output.warn)).flatMap((host) => host.listening)
    const from = { cabal, settings: readSettings(saved.folder), listening }
    const result = await shared.run({ cabal, host: { invite: (chosen) => makeInvite(from, chosen) } }, input)
    await output.print(result)
    const [text = ''] = result.lines
    if (input.qr && !output.json) await printQr(output, text)
    advise(output, text)
  },
}
