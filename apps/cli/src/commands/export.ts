import { createReadStream, lstatSync, rmSync, statSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { exportPosts, type ImportReport, importPosts } from '@cable/store/export'
import { Argument, Option } from 'commander'
import { CliError, codeOf, explain, UsageError } from '../errors.ts'
import { move, scratchPath } from '../home/durable.ts'
import { count } from '../io/output.ts'
import { showProgress } from '../io/progress.ts'
import type { Limits } from '../limits.ts'
import type { Subcommand } from '../program.ts'
import { limitOption } from './network-options.ts'

type Skip = Exclude<keyof ImportReport['outcomes'], 'stored'>

/** Why posts were skipped, and whether that fails the import: they are lost unless the user does something. */
const SKIPS: Record<Skip, { why: string; fails?: true }> = {
  duplicate: { why: 'already held' },
  deleted: { why: 'deleted by the author' },
  moderated: { why: 'dropped or blocked by moderation' },
  'unknown-type': { why: 'of a type that this version does not know' },
  'local-only': { why: 'marked local-only, which no host accepts' },
  future: { why: "dated a week or more ahead of this machine's clock", fails: true },
  malformed: { why: 'malformed', fails: true },
  'bad-signature': { why: 'bad signature', fails: true },
  'too-large': { why: 'over the limit postBytes, links, hashes or infoPairs', fails: true },
  'too-many-channels': { why: 'over the limit channels', fails: true },
  'too-many-deletes': { why: 'over the limit rememberedDeletes', fails: true },
  'too-much-moderation': { why: 'over the limit moderationPosts', fails: true },
  'store-full': { why: 'over the limit totalBytes or knownHashes', fails: true },
}

function refuseTaken(path: string, force: boolean): void {
  const found = lstatSync(path, { throwIfNoEntry: false })
  if (found && !found.isFile()) {
    throw new CliError(
      `${path} is ${found.isDirectory() ? 'a folder' : 'not an ordinary file'}. Name a new file, or - for standard output.`,
    )
  }
  if (found && !force)
    throw new CliError(`${path} exists already. Choose another name, or add --force to replace it.`)
}

/** The file appears whole or not at all, so an older export outlives a failed one. */
async function saveAs(
  path: string,
  chunks: AsyncIterable<Uint8Array>,
  force: boolean,
  signal: AbortSignal,
): Promise<void> {
  refuseTaken(path, force)
  const scratch = scratchPath(dirname(path), 'exporting')
  try {
    const file = await open(scratch, 'wx', 0o600)
    try {
      for await (const chunk of chunks) {
        if (signal.aborted) throw new CliError('The export was stopped, and no file was made.')
        await file.writeFile(chunk)
      }
      await file.sync()
    } finally {
      await file.close()
    }
    refuseTaken(path, force)
    move(scratch, path)
  } catch (error) {
    rmSync(scratch, { force: true })
    throw Object.assign(error as Error, { path })
  }
}

export const exportCommand: Subcommand<{ file: string; force?: boolean }> = {
  name: 'export',
  summary: "Write a cabal's public posts to a file",
  args: [new Argument('<FILE>', '- for standard output')],
  options: [new Option('--force', 'Replace FILE if it exists')],
  async run(session, { file, force = false }) {
    const { output, crypto } = session
    if (file === '-' && process.stdout.isTTY)
      throw new UsageError('An export is not text. Name a file, or pipe it.')
    const { store, key } = await session.open()
    const { posts: total } = await store.usage()
    let posts = 0
    const onProgress = (done: number): void => {
      posts = done
    }
    const chunks = exportPosts(store, { cabalKey: key, crypto, onProgress })
    if (file === '-') {
      // The output has seen any failure of its own too, and reports it at the end.
      return pipeline(chunks, process.stdout, { end: false }).catch((error: unknown) => {
        if (!output.closed.aborted) throw error
      })
    }
    const path = resolve(file)
    await saveAs(path, chunks, force, session.stopSignal()).finally(
      showProgress(() => ({ done: posts, total, unit: 'posts' })),
    )
    await output.print({
      records: [{ path, posts }],
      lines: [`Exported ${count(posts, 'post')} to ${path}.`],
    })
    output.hint('The file is not encrypted, and holds neither your identity nor the cabal key.')
  },
}

export const importCommand: Subcommand<{ file: string; setLimit?: Limits }> = {
  name: 'import',
  summary: 'Verify and store the posts of an export',
  args: [new Argument('<FILE>', '- for standard input')],
  options: [limitOption()],
  async run(session, { file, setLimit }) {
    const { output, crypto } = session
    if (file === '-' && process.stdin.isTTY)
      throw new UsageError('An export is not text. Name a file, or pipe it in.')
    const total = file === '-' ? 0 : statSync(file).size
    const { store, key } = await session.open(session.saved(), { limits: setLimit })
    const input = file === '-' ? process.stdin : createReadStream(file)
    const { outcomes, problems } = await importPosts(store, input, { cabalKey: key, crypto })
      .finally(showProgress(() => ({ done: input.bytesRead, total, unit: 'bytes' })))
      .catch((error: unknown) => {
        if (codeOf(error) !== 'STORE_FOREIGN_EXPORT') throw Object.assign(error as Error, { path: file })
        throw new CliError(
          `${explain(error)} Nothing was imported. Join that cabal, or choose it with --cabal.`,
        )
      })
    const { stored = 0, ...skipped } = outcomes
    const skips = Object.entries(skipped).map(([name, posts]) => ({ posts, ...SKIPS[name as Skip] }))
    await output.print({
      records: [{ imported: stored, skipped, problems }],
      lines: [
        `Imported ${count(stored, 'post')}.`,
        ...skips.map(({ posts, why }) => `Skipped ${count(posts, 'post')}: ${why}.`),
      ],
    })
    if (problems.length > 0) {
      throw new CliError(
        `${problems.join(' ')} What could be read is kept; import a whole copy for the rest.`,
      )
    }
    const refused = skips.reduce((sum, { posts, fails }) => sum + (fails ? posts : 0), 0)
    if (refused > 0) throw new CliError(`${count(refused, 'post')} could not be taken. The rest are kept.`)
  },
}
