import { channelListChecks } from './checks/channel-list.ts'
import { handshakeChecks } from './checks/handshake.ts'
import { historyChecks } from './checks/history.ts'
import { messageChecks, wellFormed } from './checks/messages.ts'
import { moderationChecks } from './checks/moderation.ts'
import { badSignature, postChecks } from './checks/posts.ts'
import { stateChecks } from './checks/state.ts'
import type { Probe } from './probe.ts'
import { type Check, type Result, Untested, Violation } from './types.ts'

export const WRITING_CHECKS: readonly Check[] = [
  ...historyChecks,
  ...channelListChecks,
  ...stateChecks,
  ...moderationChecks,
  ...postChecks,
  badSignature,
]

/** In the order in which they run. */
export const CHECKS: readonly Check[] = [...handshakeChecks, ...messageChecks, ...WRITING_CHECKS, wellFormed]

async function judge(check: Check, probe: Probe): Promise<Pick<Result, 'status' | 'detail'>> {
  if (check.encrypted && probe.isLegacy)
    return { status: 'skip', detail: 'The earlier draft has no handshake.' }
  try {
    await check.run(probe)
    return { status: 'pass' }
  } catch (error) {
    if (error instanceof Untested) return { status: 'untested', detail: error.message }
    if (error instanceof Violation)
      return { status: check.level === 'MUST' ? 'fail' : 'warn', detail: error.message }
    throw error
  } finally {
    probe.endCheck()
  }
}

/** Runs the checks one after another, and then closes the probe. */
export async function* runChecks(probe: Probe, checks: readonly Check[]): AsyncGenerator<Result> {
  let hasSession = true
  try {
    for (const check of checks) {
      const { id, section, level, title } = check
      const verdict: Pick<Result, 'status' | 'detail'> = hasSession
        ? await judge(check, probe)
        : { status: 'untested', detail: 'The handshake did not succeed.' }
      // A host that refuses every key would otherwise pass for refusing the wrong one.
      if (id === 'handshake') hasSession = verdict.status === 'pass' || verdict.status === 'skip'
      yield { id, section, level, title, ...verdict }
    }
  } finally {
    await probe.close()
  }
}
