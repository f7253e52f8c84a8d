import { resolve } from 'node:path'
import { channelName } from '@cable/commands'
import { type FileProgress, formatLink, formatSize, parseLink, readAnnouncement } from '@cable/files'
import { saveFile, sendFile } from '@cable/files/node'
import { Argument, Option } from 'commander'
import { asUsage, CliError, codeOf, explain } from '../errors.ts'
import { filesOf } from '../home/shared-files.ts'
import { askHosts } from '../host/control.ts'
import { count } from '../io/output.ts'
import { type Progress, showProgress } from '../io/progress.ts'
import type { Subcommand } from '../program.ts'
import type { Session } from '../session.ts'
import { readSeconds, readSize } from '../values.ts'
import { dialOptions, type NetworkInput } from './network-options.ts'
import { type Visit, visitPeers } from './sync.ts'

const PATIENCE_MS = 15_000
export function keepFilesOption(): Option {
  return new Option(
    '--keep-files <SIZE>',
    'Mirror shared files, up to this much for each cabal, such as 20GB',
  ).argParser(readSize)
}

function readLink(typed: string): string {
  return formatLink(asUsage(() => parseLink(typed)))
}

function toBar({ bytes, size, peers }: FileProgress): Progress {
  const [scale, unit] = size < 1e7 ? [1e3, 'kB'] : [1e6, 'MB']
  const from = peers > 0 ? `, from ${count(peers, 'peer')}` : ''
  return { done: Math.round(bytes / scale), total: Math.round(size / scale), unit: unit + from }
}

/** Runs a transfer under a progress bar, until it ends or the user stops it. */
async function transfer<T>(
  session: Session,
  words: { starting: string; stopped: string; timeout?: number },
  work: (options: { signal: AbortSignal; onProgress(progress: FileProgress): void }) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  const giveUp = (why: string): void => controller.abort(new CliError(`${why} ${words.stopped}`))
  session.stopSignal().addEventListener('abort', () => giveUp('The transfer was stopped.'))
  const { timeout } = words
  const timer =
    timeout && setTimeout(giveUp, timeout * 1000, `The --timeout of ${count(timeout, 'second')} has passed.`)
  let shown: Progress | string = words.starting
  const onProgress = (progress: FileProgress): void => {
    shown = toBar(progress)
  }
  const wipe = showProgress(() => shown)
  try {
    return await work({ signal: controller.signal, onProgress })
  } finally {
    clearTimeout(timer)
    wipe()
  }
}

/** Waits until the file's message is here and some peer is connected, or until no more of that can be expected. */
async function awaitSources({ cabal, links }: Visit, link: string, signal: AbortSignal): Promise<void> {
  const files = filesOf(cabal)
  if ((await files.list()).some((file) => file.link === link && file.heldBytes === file.size)) return
  await new Promise<void>((done, fail) => {
    let isAnnounced = false
    const check = (found = false): void => {
      isAnnounced ||= found
      if (isAnnounced && cabal.sync.peers.some(({ kind }) => kind !== undefined)) done()
    }
    cabal.sync.on('peerUp', () => check())
    cabal.on('message', ({ text }) => check(readAnnouncement(text)?.link === link))
    files.find(link).then((file) => check(file !== undefined), fail)
    links.settled({ signal }).then(done, fail)
  })
}

function withAdvice(error: unknown, { failures, peers }: Visit): unknown {
  if (!['FILES_UNAVAILABLE', 'FILES_NOT_ANNOUNCED'].includes(codeOf(error) ?? '')) return error
  const advice =
    peers.length === 0
      ? 'Ask a member for an address, and give it as --peer HOST:PORT.'
      : codeOf(error) === 'FILES_UNAVAILABLE' &&
        'Try again with its sender, or a host that keeps files, as a --peer.'
  return new CliError([explain(error), ...failures.values(), advice].filter(Boolean).join(' '))
}

const send: Subcommand<{ channel: string; path: string }> = {
  name: 'file send',
  summary: 'Share a file in a channel, and print its link',
  args: [new Argument('<CHANNEL>'), new Argument('<PATH>')],
  async run(session, { channel, path }) {
    const { output, home } = session
    const files = filesOf(await session.open())
    const file = await transfer(
      session,
      { starting: 'Reading…', stopped: 'Nothing was posted.' },
      (options) => sendFile(files, channelName(channel), resolve(path), options),
    )
    await output.print({ records: [file], lines: [file.link] })
    if (!process.stderr.isTTY || (await askHosts(home, output.warn)).length > 0) return
    output.hint('Others can fetch it while you are online, as with "cable serve".')
  },
}

const get: Subcommand<NetworkInput & { link: string; output?: string; timeout?: number }> = {
  name: 'file get',
  summary: 'Fetch a shared file, and print where it was saved',
  args: [new Argument('<LINK>').argParser(readLink)],
  options: [
    new Option('--output <PATH>', 'A folder or a new file to save it as (default: the current folder)'),
    ...dialOptions(),
    new Option('--timeout <SECONDS>', 'Give up after this long').argParser(readSeconds),
  ],
  async run(session, input) {
    const { link, output, timeout } = input
    // A host on this home fetches for us what our own peers lack.
    const hosts = await askHosts(session.home, session.output.warn)
    const visit = await visitPeers(session, input)
    const stopped = 'What has arrived is kept: run the command again to go on.'
    const path = await transfer(session, { starting: 'Connecting…', stopped, timeout }, async (options) => {
      await awaitSources(visit, link, options.signal)
      const patienceMs = visit.peers.length + hosts.length === 0 ? 0 : timeout ? timeout * 1000 : PATIENCE_MS
      return saveFile(filesOf(visit.cabal), link, { ...options, output, patienceMs })
    }).catch((error) => Promise.reject(withAdvice(error, visit)))
    await session.output.print({ records: [{ link, path }], lines: [path] })
  },
}

const list: Subcommand = {
  name: 'file list',
  summary: 'List the shared files that are held here',
  async run(session) {
    const records = await filesOf(await session.open()).list()
    const lines = records.map(({ name, size, heldBytes, mirrored, link }) => {
      const part = heldBytes < size ? `${formatSize(heldBytes)} of ` : ''
      return `${name} (${part}${formatSize(size)}${mirrored ? ', mirrored' : ''}) ${link}`
    })
    await session.output.print({ records, lines })
    if (records.length === 0) session.output.hint('No shared file is held here.')
  },
}

const forget: Subcommand<{ link: string }> = {
  name: 'file forget',
  summary: "Remove this home's copy of a file, and leave its message",
  args: [new Argument('<LINK>').argParser(readLink)],
  async run(session, { link }) {
    const files = filesOf(await session.open())
    const held = (await files.list()).find((file) => file.link === link)
    if (!held) throw new CliError('That file is not held here. "cable file list" shows those that are.')
    await files.release(link)
    session.output.hint(`Removed ${held.name}, which frees ${formatSize(held.heldBytes)}.`)
  },
}

export const fileCommands = [send, get, list, forget]
