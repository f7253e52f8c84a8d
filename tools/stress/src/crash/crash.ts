import { mkdirSync, readdirSync, rmSync, watch } from 'node:fs'
import { join } from 'node:path'
import { Command, type Exit, numberedLines } from '../command.ts'
import { Random } from '../random.ts'
import { inspect } from './inspect.ts'

export interface CrashOptions {
  executable: string
  /** An empty folder to work in. */
  folder: string
  kills: number
  /** How many messages there are to sync, to import and to send. */
  messages: number
  seed: number
}

export interface CrashReport {
  kills: Record<string, number>
  /** Hashes that a command printed and was then killed. */
  printedHashes: number
  faults: string[]
}

interface Job {
  name: string
  args: string[]
  input?: string
}

/** Kills one command after another at a random moment of its work, and inspects the home each time. */
export async function crash(options: CrashOptions): Promise<CrashReport> {
  const { executable, folder, messages } = options
  const source = new Command(executable, join(folder, 'source'))
  const invite = await source.found(messages)
  const file = join(folder, 'history.cable')
  await source.run(['export', file])
  // It takes nothing from the victims, so that every sync is of the same size.
  const host = await source.serve('--channel', 'history')
  const jobs = {
    join: { name: 'join', args: ['join', invite] },
    send: { name: 'send', args: ['send', 'own', '--lines'], input: numberedLines(messages) },
    sync: { name: 'sync', args: ['sync', '--peer', host.address] },
    import: { name: 'import', args: ['import', file] },
    repair: { name: 'repair', args: ['check', '--repair'] },
  }
  const killer = new Killer(options)
  try {
    for (let life = 0; !killer.isDone; life++) {
      if (life > options.kills * 4) throw new Error('The commands keep finishing before they can be killed.')
      const victim = new Command(executable, join(folder, 'victim'))
      mkdirSync(victim.home)
      await killer.live(victim, jobs)
      rmSync(victim.home, { recursive: true })
    }
    return killer.report
  } finally {
    host.child.kill()
    await host.exited
  }
}

class Killer {
  readonly report: CrashReport = { kills: {}, printedHashes: 0, faults: [] }
  readonly #options: CrashOptions
  readonly #random: Random
  /** For each job, about how long it works. It shrinks when a kill comes too late, and grows when not. */
  readonly #spansMs = new Map<string, number>()
  #kills = 0

  constructor(options: CrashOptions) {
    this.#options = options
    this.#random = new Random(`crash ${options.seed}`)
  }

  get isDone(): boolean {
    return this.#kills >= this.#options.kills || this.report.faults.length > 0
  }

  /** One home, from nothing. After all its kills, it must still be able to catch up. */
  async live(
    victim: Command,
    jobs: Record<'join' | 'send' | 'sync' | 'import' | 'repair', Job>,
  ): Promise<void> {
    const { send, sync, repair } = jobs
    const promised: string[] = []
    await this.#strike(victim, jobs.join, victim.home)
    await inspect(victim.home, promised)
    await victim.run(jobs.join.args)
    const cabals = join(victim.home, 'cabals')
    const folder = join(cabals, readdirSync(cabals).find((name) => !name.startsWith('.')) ?? '')
    let held = 0
    for (const job of [send, this.#random.pick([sync, jobs.import]), repair, sync, send, repair]) {
      if (this.isDone) break
      const { records, status } = await this.#strike(victim, job, folder)
      const hashes = records.flatMap(({ hash }) => (typeof hash === 'string' ? hash : []))
      promised.push(...hashes)
      if (status === null) this.report.printedHashes += hashes.length
      const { posts, faults } = await inspect(victim.home, promised)
      if (posts < held) faults.push(`${held - posts} posts are gone.`)
      held = posts
      this.report.faults.push(...faults.map((fault) => `After a ${job.name}: ${fault}`))
    }
    await victim.run(sync.args)
    const { length } = await victim.run(['log', 'history'])
    if (length !== this.#options.messages) this.report.faults.push(`A last sync left ${length} messages.`)
  }

  /** The delay counts from the first change in `folder`, as a process that is still loading has nothing to lose. */
  async #strike(victim: Command, job: Job, folder: string): Promise<Exit> {
    const spanMs = this.#spansMs.get(job.name) ?? (job.name === 'join' ? 10 : this.#options.messages / 5)
    const delayMs = this.#random.below(spanMs)
    let timer: NodeJS.Timeout | undefined
    const watcher = watch(folder, () => {
      timer ??= setTimeout(() => child.kill('SIGKILL'), delayMs)
    })
    const { child, exited } = victim.start(job.args, job.input)
    const exit = await exited
    watcher.close()
    clearTimeout(timer)
    const wasKilled = child.signalCode === 'SIGKILL'
    this.#spansMs.set(job.name, spanMs * (wasKilled ? 1.05 : 0.7))
    if (wasKilled) {
      this.#kills++
      this.report.kills[job.name] = (this.report.kills[job.name] ?? 0) + 1
    } else if (exit.status !== 0) this.report.faults.push(`A ${job.name} failed by itself: ${exit.stderr}`)
    return exit
  }
}
