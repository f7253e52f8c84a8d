const REDRAW_MS = 100
const BAR_CELLS = 24
const CLEAR_LINE = '\r\x1b[K'

/** How far some work has come. */
export interface Progress {
  done: number
  /** A best guess, which may grow. */
  total: number
  /** What is being counted, such as `posts`. */
  unit: string
}

/** One line that fits in `columns`. */
export function renderProgress({ done, total, unit }: Progress, columns: number): string {
  const most = Math.max(done, total)
  const filled = most === 0 ? 0 : Math.floor((BAR_CELLS * done) / most)
  const counts = `${done.toLocaleString('en')} of ${most.toLocaleString('en')} ${unit}`
  const line = `${'█'.repeat(filled)}${'░'.repeat(BAR_CELLS - filled)} ${counts}`
  return (line.length < columns ? line : counts).slice(0, columns - 1)
}

/** Draws a bar on standard error, if that is a terminal, until the returned function wipes it. */
export function showProgress(read: () => Progress | string): () => void {
  const { stderr } = process
  if (!stderr.isTTY || process.env.TERM === 'dumb') return () => {}
  const timer = setInterval(() => {
    const progress = read()
    const line = typeof progress === 'string' ? progress : renderProgress(progress, stderr.columns || 80)
    stderr.write(CLEAR_LINE + line)
  }, REDRAW_MS)
  return () => {
    clearInterval(timer)
    stderr.write(CLEAR_LINE)
  }
}
