import { type ChildProcessWithoutNullStreams, execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'

/** Options of {@link Host.spawn}. */
export interface SpawnOptions {
  cwd?: string
  env?: NodeJS.ProcessEnv
}

/** A machine of its own, as far as the network goes. It shares the file system. */
export interface Host {
  /** Its IPv4 address on the test network. */
  readonly address: string
  /** Starts a process on the host. The child's id and signals are the command's own. */
  spawn(command: string, args: readonly string[], options?: SpawnOptions): ChildProcessWithoutNullStreams
  /** Runs a TypeScript file on the host, against the workspace's sources. */
  spawnScript(file: string, args?: readonly string[], options?: SpawnOptions): ChildProcessWithoutNullStreams
  /** Replaces its network interface with a new one, which has a new address. */
  reconnect(): void
}

// Without root, a user namespace gives the right to make network namespaces.
const isRoot = process.getuid?.() === 0
const UNSHARE = ['unshare', '--net', ...(isRoot ? [] : ['--map-root-user'])]
const NSENTER = ['nsenter', '--net', ...(isRoot ? [] : ['--user', '--preserve-credentials'])]
/** Nothing outlives a test run, even one that is killed. */
const DIE_WITH_PARENT = ['setpriv', '--pdeathsig', 'KILL']
/** Debian keeps `ip` off the path of ordinary users. */
const TOOLS_ENV = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` }

/** Whether this machine can make a {@link TestLan}. Tests that need one skip themselves otherwise. */
export function canMakeNamespaces(): boolean {
  const probe =
    'nsenter --version && ip link add br0 type bridge && ip link add eth0 type veth peer name eth1'
  return (
    spawnSync('env', [...UNSHARE, ...DIE_WITH_PARENT, 'sh', '-c', probe], { env: TOOLS_ENV }).status === 0
  )
}

/** A network namespace. It has no name: it lasts as long as the processes in it. */
export class Namespace {
  readonly pid: string
  readonly #children = new Set<ChildProcessWithoutNullStreams>()

  private constructor(holder: ChildProcessWithoutNullStreams) {
    this.pid = String(holder.pid)
    this.#track(holder)
  }

  /** Makes a namespace; with a `parent`, one that can be linked to it. */
  static async create(parent?: Namespace): Promise<Namespace> {
    const unshare = parent ? [...parent.#enter(), 'unshare', '--net'] : UNSHARE
    const holder = spawn('env', [...unshare, 'sh', '-c', 'echo && exec cat'])
    await firstOutput(holder, 'A network namespace')
    const namespace = new Namespace(holder)
    namespace.ip('link set lo up')
    return namespace
  }

  ip(...commands: string[]): void {
    execFileSync('env', [...this.#enter(), 'ip', '-batch', '-'], {
      input: commands.join('\n'),
      env: TOOLS_ENV,
    })
  }

  spawn(
    command: string,
    args: readonly string[],
    options: SpawnOptions = {},
  ): ChildProcessWithoutNullStreams {
    return this.#track(spawn('env', [...this.#enter(), ...DIE_WITH_PARENT, command, ...args], options))
  }

  spawnScript(
    file: string,
    args: readonly string[] = [],
    options?: SpawnOptions,
  ): ChildProcessWithoutNullStreams {
    const tsx = createRequire(import.meta.url).resolve('tsx')
    return this.spawn(
      process.execPath,
      ['--conditions=@cable/source', '--import', tsx, file, ...args],
      options,
    )
  }

  async close(): Promise<void> {
    await Promise.all([...this.#children].map((child) => child.kill('SIGKILL') && once(child, 'exit')))
  }

  #enter(): string[] {
    // The id of a process that has ended may come to name another one, on a real network.
    if (![...this.#children].some(({ pid }) => String(pid) === this.pid))
      throw new Error('The namespace is closed.')
    return [...NSENTER, '--target', this.pid]
  }

  #track(child: ChildProcessWithoutNullStreams): ChildProcessWithoutNullStreams {
    this.#children.add(child)
    return child.once('exit', () => this.#children.delete(child))
  }
}

/** Waits for a process to say that it is ready. */
export function firstOutput(child: ChildProcessWithoutNullStreams, what: string): Promise<string> {
  return new Promise((resolve, reject) => {
    let errors = ''
    child.stderr.on('data', (text) => {
      errors += text
    })
    child.stdout.once('data', (text) => resolve(String(text).trim()))
    child.once('error', reject)
    child.once('close', () => reject(new Error(`${what} could not be started: ${errors}`)))
  })
}
