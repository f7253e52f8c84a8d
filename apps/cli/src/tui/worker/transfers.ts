import { existsSync } from 'node:fs'
import { stat } from 'node:fs/promises'
import { homedir } from 'node:os'
import { basename, join } from 'node:path'
import type { Cabal } from '@cable/client'
import { CommandError, type Host, inert } from '@cable/commands'
import { formatLink, formatSize, parseLink, type TransferOptions } from '@cable/files'
import { saveFile, sendFile } from '@cable/files/node'
import { CliError, explain } from '../../errors.ts'
import { filesOf } from '../../home/shared-files.ts'
import type { Place, Screen, Transfer } from '../protocol.ts'
import type { Remote } from '../rpc.ts'
import { readPath } from './paths.ts'

function downloadsFolder(): string {
  const folder = join(homedir(), 'Downloads')
  return existsSync(folder) ? folder : process.cwd()
}

/** Files on their way. The command that starts one ends at once, so that the user can chat meanwhile. */
export class Transfers {
  readonly #screen: Remote<Screen>
  readonly #running = new Map<Transfer, { controller: AbortController; ended: Promise<void> }>()

  constructor(screen: Remote<Screen>) {
    this.#screen = screen
  }

  get list(): Transfer[] {
    return [...this.#running.keys()]
  }

  /** What `/upload` and `/download` need. */
  abilities(cabal: Cabal, place: Place): Pick<Host, 'sendFile' | 'getFile' | 'pickFile'> {
    return {
      pickFile: async () => (await this.#screen.pickMessage({ verb: 'download', filesOnly: true }))?.file,
      sendFile: async (channel, typed) => {
        if (typed === undefined) throw new CommandError('COMMAND_USAGE', 'PATH is missing.')
        const path = readPath(typed)
        const { size } = await stat(path)
        this.#start(place, `Sharing ${basename(path)}`, size, async (options) => {
          const { name } = await sendFile(filesOf(cabal), channel, path, options)
          return `Others can fetch ${name} while someone who has it is online.`
        })
        return undefined
      },
      getFile: async (typed, typedOutput) => {
        const file = await filesOf(cabal).find(formatLink(parseLink(typed)))
        if (!file) throw new CliError('No message here shares that file. It may have been deleted.')
        const output = typedOutput === undefined ? downloadsFolder() : readPath(typedOutput)
        this.#start(place, `Fetching ${file.name}`, file.size, async (options) => {
          return `Saved ${await saveFile(filesOf(cabal), file.link, { ...options, output })}`
        })
        return undefined
      },
    }
  }

  /** Resolves when every transfer has cleaned up after itself. */
  async cancel(): Promise<void> {
    const running = [...this.#running.values()]
    for (const { controller } of running) controller.abort(new CliError('Cancelled.'))
    await Promise.all(running.map(({ ended }) => ended))
  }

  #start(
    place: Place,
    what: string,
    total: number,
    work: (options: TransferOptions) => Promise<string>,
  ): void {
    const transfer: Transfer = { label: inert(`${what} (${formatSize(total)})`), done: 0, total }
    const controller = new AbortController()
    const onProgress = ({ bytes }: { bytes: number }): void => {
      transfer.done = bytes
      void this.#screen.stale()
    }
    const ended = work({ signal: controller.signal, onProgress })
      .finally(() => this.#running.delete(transfer))
      .then(
        (outcome) => this.#screen.notify(inert(outcome), 'info', place),
        (error: unknown) => this.#screen.notify(inert(`${what}: ${explain(error)}`), 'error', place),
      )
    this.#running.set(transfer, { controller, ended })
    void this.#screen.stale()
  }
}
