// The rows that say where the user is, and what the program is doing.
import { count } from '../../io/output.ts'
import type { Connection, Room, Transfer } from '../protocol.ts'
import { STYLES } from './style.ts'
import { clipLabel, fit, hang, type Line, span, spread } from './text.ts'

const GAUGE_CELLS = 10

function gauge(done: number, total: number): string {
  const share = total > 0 ? Math.min(1, done / total) : 0
  const filled = Math.floor(share * GAUGE_CELLS)
  return `${'█'.repeat(filled)}${'░'.repeat(GAUGE_CELLS - filled)} ${Math.floor(share * 100)}%`
}

export function titleBar(label: string, detail: string, width: number, corner = ''): Line {
  const left = [span(` ${label} `, STYLES.barStrong), span(detail && ` ${detail}`, STYLES.bar)]
  return spread(left, [span(corner && ` ${corner} `, STYLES.bar)], width, STYLES.bar)
}

function describeConnection({ state, peers, received, expected }: Connection): Line {
  if (state === 'offline') return [span('○ offline: will send later', STYLES.barWarning)]
  if (state === 'dialling') return [span('○ connecting: will send later', STYLES.barWarning)]
  const head = span(`● ${count(peers, 'peer')}`, STYLES.barGood)
  if (state === 'synced') return [head, span(' · synced', STYLES.bar)]
  if (state === 'sending') return [head, span(' · sending', STYLES.bar)]
  const progress = expected > received ? ` ${gauge(received, expected)} ${count(received, 'post')}` : ''
  return [head, span(` · syncing${progress}`, STYLES.barWarning)]
}

export function statusBar({ me }: Room, connection: Connection, isScrolled: boolean, width: number): Line {
  const left = [span(` ${clipLabel(me.label, 16)}  `, STYLES.barStrong), ...describeConnection(connection)]
  const corner = isScrolled ? span(' ↓ more: Esc ', STYLES.barWarning) : span(' /help ', STYLES.bar)
  return spread(left, [corner], width, STYLES.bar)
}

/** What to do next, when there is no peer. */
export function adviceRows({ state, failure, discovering }: Connection, width: number): Line[] {
  if (state !== 'offline' && failure === undefined) return []
  const situation = discovering ? 'Looking for peers.' : 'No peers yet.'
  const advice = `${failure ? `${failure} Wait, or` : situation} /invite someone, or /connect HOST:PORT.`
  return hang([span(' ')], [span(advice, STYLES.warning)], width)
}

export function transferRow({ label, done, total }: Transfer, width: number): Line {
  const progress = [span(` ${gauge(done, total)}`, STYLES.accent), span('  Ctrl-X cancels ', STYLES.faint)]
  return spread([span(` ${label}`)], progress, width)
}

/** The ways to complete a word, starting far enough on to show the chosen one. */
export function choicesRow(choices: readonly string[], chosen: number, width: number): Line {
  const first = Math.max(0, chosen - 2)
  const spans = choices
    .slice(first, first + width)
    .flatMap((choice, index) => [
      span(' '),
      span(choice.trimEnd(), first + index === chosen ? STYLES.selected : STYLES.faint),
    ])
  return fit(spans, width)
}
