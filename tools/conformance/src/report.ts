import type { Result, Status } from './types.ts'

export type Event =
  | { event: 'start'; address: string; channel: string | null; checks: number }
  | ({ event: 'check' } & Result)
  | ({ event: 'end' } & Record<Status, number>)

export function summarize(results: readonly Result[]): Record<Status, number> {
  const totals = { pass: 0, fail: 0, warn: 0, skip: 0, untested: 0 }
  for (const { status } of results) totals[status]++
  return totals
}

/** A run that could not test everything proves nothing, so it is no success. */
export function exitCode({ fail, untested }: Record<Status, number>): number {
  if (fail > 0) return 1
  return untested > 0 ? 3 : 0
}

export function asText(event: Event): string {
  switch (event.event) {
    case 'start': {
      const writes =
        event.channel === null
          ? 'No post is written.'
          : `Test posts are written to the cabal, in #${event.channel}.`
      return `Testing ${event.address}. ${writes}\n`
    }
    case 'check': {
      const { status, section, level, title, id, detail } = event
      const mark = status === 'fail' || status === 'warn' ? status.toUpperCase() : status
      const line = `${mark.padEnd(10)}${section.padEnd(20)}${level.padEnd(7)}${title} [${id}]`
      return detail ? `${line}\n${' '.repeat(37)}${detail}` : line
    }
    case 'end':
      return `\n${event.pass} passed, ${event.fail} failed, ${event.warn} warned, ${event.untested} untested, ${event.skip} skipped.`
  }
}
