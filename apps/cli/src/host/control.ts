// How a command reaches the hosts that run on its home. Each host listens on a local socket and leaves a note
// of where. Only an answer counts, so a note that outlives its host misleads nobody.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import {
  existsSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { connect, createServer, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { CliError, codeOf } from '../errors.ts'
import { readFields } from '../home/files.ts'
import type { Home } from '../home/home.ts'
import type { HostStatus } from './status.ts'

const HOSTS_FOLDER = 'hosts'
/** The socket's name in a temporary folder, for a home whose path is too long. */
const OUTSIDE_SOCKET = 'host.sock'
const ANSWER_TIMEOUT_MS = 5000
/** macOS allows 103 bytes and Linux 107. A longer path is cut short without an error. */
const MAX_SOCKET_PATH_BYTES = 100

const fits = (path: string): boolean => Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES

/** Where to listen, and what to remove afterwards. */
function placeSocket(folder: string, id: string): { socket: string; litter?: string } {
  if (process.platform === 'win32') return { socket: `\\\\.\\pipe\\cable-${id}` }
  const inHome = join(folder, `${id}.sock`)
  if (fits(inHome)) return { socket: inHome }
  const roomy = fits(join(tmpdir(), 'cable-XXXXXX', OUTSIDE_SOCKET)) ? tmpdir() : '/tmp'
  const litter = mkdtempSync(join(roomy, 'cable-'))
  return { socket: join(litter, OUTSIDE_SOCKET), litter }
}

/** Answers each command that connects. Returns the function that stops this. */
export async function answerCommands(home: Home, answer: () => Promise<HostStatus>): Promise<() => void> {
  const folder = home.folder(HOSTS_FOLDER)
  const id = randomBytes(6).toString('hex')
  const note = join(folder, `${id}.json`)
  const { socket, litter } = placeSocket(folder, id)
  const server = createServer((connection: Socket) => {
    connection.on('error', () => connection.destroy())
    connection.setTimeout(ANSWER_TIMEOUT_MS, () => connection.destroy())
    answer().then(
      (status) => connection.resume().end(JSON.stringify(status)),
      () => connection.destroy(),
    )
  })
  const stop = (): void => {
    rmSync(note, { force: true })
    server.close()
    if (litter) rmSync(litter, { recursive: true, force: true })
  }
  try {
    await once(server.listen(socket), 'listening')
    writeFileSync(`${note}.new`, JSON.stringify({ pid: process.pid, socket, inode: statSync(folder).ino }), {
      mode: 0o600,
    })
    renameSync(`${note}.new`, note)
  } catch (error) {
    stop()
    throw error
  }
  return stop
}

function removeStale(note: string, socket: string): void {
  try {
    rmSync(note, { force: true })
    rmSync(note.replace(/json$/, 'sock'), { force: true })
    if (basename(socket) !== OUTSIDE_SOCKET) return
    rmSync(socket)
    rmdirSync(dirname(socket))
  } catch {
    // A read-only home keeps its stale notes, which do no harm.
  }
}

async function ask(note: string): Promise<HostStatus | CliError | undefined> {
  const { pid, socket, inode } = readFields(note) ?? {}
  if (typeof socket !== 'string') return undefined
  // A copy of a home has copies of its notes, which point at the original's hosts.
  if (inode !== statSync(dirname(note)).ino) return undefined
  try {
    return JSON.parse(await text(connect({ path: socket, signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS) })))
  } catch (error) {
    const code = codeOf(error)
    if (code === 'ECONNREFUSED') removeStale(note, socket)
    if (code === 'ECONNREFUSED' || code === 'ENOENT') return undefined
    return new CliError(`The host with process id ${pid} does not answer. It may be suspended, or very busy.`)
  }
}

/**
 * The state of each host that runs on this home. A host catches up with the home's cabals before it answers,
 * so this is also how a command tells them of a change.
 */
export async function askHosts(home: Home, warn: (message: string) => void): Promise<HostStatus[]> {
  const folder = join(home.path, HOSTS_FOLDER)
  const notes = existsSync(folder) ? readdirSync(folder).filter((entry) => entry.endsWith('.json')) : []
  const answers = await Promise.all(notes.map((note) => ask(join(folder, note))))
  return answers.flatMap((answer) => {
    if (answer instanceof CliError) warn(answer.message)
    return answer instanceof CliError || answer === undefined ? [] : [answer]
  })
}
