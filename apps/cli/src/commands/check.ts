import { createIdentity } from '@cable/crypto'
import { type CheckReport, checkStore } from '@cable/store'
import { checkSqliteFile, sqliteBackend } from '@cable/store-sqlite'
import { Option } from 'commander'
import { CliError } from '../errors.ts'
import { readKeys, readSettings } from '../home/files.ts'
import type { SavedCabal } from '../home/home.ts'
import { storePath } from '../home/open.ts'
import { count } from '../io/output.ts'
import { showProgress } from '../io/progress.ts'
import type { Subcommand } from '../program.ts'
import type { Session } from '../session.ts'

/** docs/extensions/direct-messages.md. */
const DIRECT_POST_TYPE = 256

/** Writing to a file whose structure is broken can spread the damage, so that is never repaired in place. */
async function requireSoundFile(path: string): Promise<void> {
  const findings = await checkSqliteFile(path)
  if (findings.length === 0) return
  throw new CliError(
    `The file ${path} is damaged beyond what --repair mends (${findings.join('; ')}). Stop every cable, and move it away with its -wal and -shm files. Then restore a backup, or sync again.`,
  )
}

async function checkCabal(session: Session, saved: SavedCabal, repair: boolean): Promise<CheckReport> {
  const { crypto } = session
  const identity = createIdentity({ seed: readKeys(saved.folder).identitySeed, crypto })
  readSettings(saved.folder)
  await requireSoundFile(storePath(saved))
  const backend = await sqliteBackend(storePath(saved))
  session.defer(() => backend.close())
  let verified = 0
  const onProgress = (posts: number): void => {
    verified = posts
  }
  return checkStore({
    backend,
    identity,
    crypto,
    repair,
    onProgress,
    extensionPostTypes: [DIRECT_POST_TYPE],
  }).finally(showProgress(() => `Checking… ${count(verified, 'post')}`))
}

function verdict({ posts, damagedPosts, problems }: CheckReport, repair: boolean): string {
  const sound = count(posts, 'sound post')
  if (repair && damagedPosts > 0)
    return `Removed ${count(damagedPosts, 'damaged post')}, and rebuilt the indexes of ${sound}.`
  if (repair) return `Rebuilt the indexes of ${sound}.`
  return problems.length === 0
    ? `No damage in ${count(posts, 'post')}.`
    : `Found ${sound} and ${damagedPosts} damaged.`
}

export const check: Subcommand<{ repair?: boolean }> = {
  name: 'check',
  summary: 'Verify the keys, every post and every index of a cabal',
  options: [new Option('--repair', 'Remove damaged posts, and rebuild the indexes')],
  async run(session, { repair = false }) {
    const { output } = session
    const report = await checkCabal(session, session.saved(), repair)
    await output.print({
      records: [{ ...report, repaired: repair }],
      lines: [...report.problems, verdict(report, repair)],
    })
    if (report.problems.length > 0 && !repair)
      throw new CliError('The store is damaged. Run "cable check --repair".')
    if (report.damagedPosts > 0)
      output.hint('"cable sync" fetches the removed posts again, if a peer has them.')
  },
}
