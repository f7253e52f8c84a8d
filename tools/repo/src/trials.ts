import { deepStrictEqual, match, ok } from 'node:assert/strict'
import { type ChildProcess, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout } from 'node:timers/promises'

const PATIENCE_MS = 60_000

type Fields = Record<string, string>

/** One person's `cable`. */
class Person {
  readonly #cable: string
  readonly #options: string[]
  readonly #started: { child: ChildProcess; closed: Promise<unknown> }[] = []

  constructor(cable: string, home: string, crypto: string) {
    this.#cable = cable
    this.#options = ['--home', home, '--crypto', crypto]
  }

  run(...args: string[]): string {
    const options = { encoding: 'utf8', stdio: 'pipe', timeout: PATIENCE_MS } as const
    return execFileSync(this.#cable, [...this.#options, ...args], options).trim()
  }

  texts(channel: string): string[] {
    const lines = this.run('log', channel, '--json').split('\n')
    return lines.map((line) => JSON.parse(line).text).sort()
  }

  /** Starts a command, and waits until it prints an object that is wanted. */
  async startUntil(wanted: (fields: Fields) => boolean, ...args: string[]): Promise<Fields> {
    const child = spawn(this.#cable, [...this.#options, '--json', ...args], {
      stdio: ['ignore', 'pipe', 'inherit'],
      timeout: PATIENCE_MS,
    })
    this.#started.push({ child, closed: once(child, 'close') })
    for await (const line of createInterface({ input: child.stdout })) {
      if (!wanted(JSON.parse(line))) continue
      setImmediate(() => child.stdout.resume())
      return JSON.parse(line)
    }
    throw new Error(`"cable ${args.join(' ')}" ended without printing what was expected.`)
  }

  serve(untilEvent: string, ...args: string[]): Promise<Fields> {
    return this.startUntil(
      ({ event }) => event === untilEvent,
      'serve',
      '--listen',
      'tcp://127.0.0.1:0',
      ...args,
    )
  }

  async stop(): Promise<void> {
    for (const { child, closed } of this.#started.splice(0)) {
      child.kill()
      await closed
    }
  }
}

/** The whole path of a message, through the `cable` at this path. Throws if any step goes wrong. */
export async function twoPeopleChat(cable: string, scratch: string): Promise<void> {
  // One on each provider, so that a native package missing from the install cannot go unnoticed.
  const alice = new Person(cable, join(scratch, 'alice'), 'sodium')
  const bob = new Person(cable, join(scratch, 'bob'), 'noble')
  const stop = () => Promise.all([alice.stop(), bob.stop()])
  try {
    bob.run('join', alice.run('create'))
    const mistake = alice.run('send', 'general', 'from alice')
    const { address = '' } = await alice.serve('listening')
    bob.run('send', 'general', 'from bob')
    bob.run('sync', '--peer', address)
    deepStrictEqual(bob.texts('general'), ['from alice', 'from bob'])
    deepStrictEqual(bob.run('log', 'general'), alice.run('log', 'general'))

    await bob.serve('synced', '--peer', address)
    alice.run('delete', mistake)
    alice.run('send', 'general', 'live')
    alice.run('send', 'new channel', 'first')
    await bob.startUntil(({ text }) => text === 'live', 'log', 'general', '--follow')
    await bob.startUntil(({ text }) => text === 'first', 'log', 'new channel', '--follow')

    await stop()
    deepStrictEqual(bob.texts('general'), ['from bob', 'live'])
    deepStrictEqual(bob.run('log', 'general'), alice.run('log', 'general'))
  } finally {
    await stop()
  }
}

/** The two clients are files that an install could leave out: a page with its script, and a worker. */
export async function clientsStart(cable: string, scratch: string): Promise<void> {
  const home = join(scratch, 'carol')
  const carol = new Person(cable, home, 'sodium')
  carol.run('create')
  carol.run('nick', 'Carol')
  carol.run('send', 'general', 'on the screen')
  try {
    const { url = '' } = await carol.startUntil(
      ({ event }) => event === 'web',
      'web',
      '--listen',
      '127.0.0.1:0',
    )
    const page = await (await fetch(url)).text()
    const script = /<script[^>]* src="([^"]+)"/.exec(page)?.[1]
    ok(script, `The page has no script:\n${page}`)
    match((await fetch(new URL(script, url))).headers.get('content-type') ?? '', /javascript/)
  } finally {
    await carol.stop()
  }
  await terminalShows('on the screen', [cable, '--home', home, '--listen', 'tcp://127.0.0.1:0'], scratch)
}

async function terminalShows(text: string, command: string[], scratch: string): Promise<void> {
  const tmux = (...args: string[]): string =>
    execFileSync('tmux', ['-S', join(scratch, 'tmux'), '-f', '/dev/null', ...args], { encoding: 'utf8' })
  tmux('new-session', '-d', ...command)
  try {
    const deadline = Date.now() + PATIENCE_MS
    while (!tmux('capture-pane', '-p').includes(text)) {
      ok(Date.now() < deadline, `The terminal client shows only:\n${tmux('capture-pane', '-p')}`)
      await setTimeout(100)
    }
  } finally {
    tmux('kill-session')
  }
}
