import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { copyFile, mkdir, mkdtemp, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { withChild } from './children.ts'

export const run = promisify(execFile)

/** The stores and installations that a run needs, in a temporary folder that goes with it. */
export class Workbench {
  readonly #folder: string
  readonly #corpora = new Map<string, Promise<string>>()

  private constructor(folder: string) {
    this.#folder = folder
  }

  static async create(): Promise<Workbench> {
    return new Workbench(await mkdtemp(join(tmpdir(), 'cable-bench-')))
  }

  /** Runs `work` in an empty folder, which is removed afterwards. */
  async scratch<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
    const folder = await mkdtemp(join(this.#folder, 'run-'))
    try {
      return await work(folder)
    } finally {
      await rm(folder, { recursive: true })
    }
  }

  /** Puts a store with the corpus at `path`, and on the disk, so that writing it back slows nothing later. */
  async copyCorpus(path: string, count: number, omitted = 0): Promise<string> {
    const name = `corpus-${count}-${omitted}`
    const original = join(this.#folder, name)
    const made =
      this.#corpora.get(name) ??
      withChild((child) => child.writeCorpus(original, count, omitted)).then(() => original)
    this.#corpora.set(name, made)
    await copyFile(await made, path)
    const file = await open(path, 'r+')
    await file.sync().finally(() => file.close())
    return path
  }

  /** cabal-core is under the AGPL and no dependency of ours, so it is installed outside the workspace, once. */
  async cabalCore(): Promise<string> {
    const folder = join(this.#folder, 'cabal-core')
    if (existsSync(folder)) return folder
    await mkdir(folder)
    await run('npm', [
      'install',
      '--prefix',
      folder,
      '--ignore-scripts',
      'cabal-core@16',
      'random-access-memory@3',
    ])
    return folder
  }

  /** Builds the `cable` command, and returns its path. */
  async command(): Promise<string> {
    const app = fileURLToPath(new URL('../../../apps/cli', import.meta.url))
    await run(process.execPath, [join(app, 'bundle.js')])
    return join(app, 'bin/cable.js')
  }

  close(): Promise<void> {
    return rm(this.#folder, { recursive: true, force: true })
  }
}
