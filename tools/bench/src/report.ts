/** One line of the report: a figure, and how it stands against its target if it has one. */
export interface Row {
  what: string
  figure: string
  target?: { wording: string; isMet: boolean }
}

export function formatNumber(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 })
}

export function figure(what: string, value: number, unit: string): Row {
  return { what, figure: `${formatNumber(value)} ${unit}` }
}

export function atLeast(what: string, value: number, least: number, unit = '×'): Row {
  return {
    ...figure(what, value, unit),
    target: { wording: `at least ${least} ${unit}`, isMet: value >= least },
  }
}

export function atMost(what: string, value: number, most: number, unit: string): Row {
  return {
    ...figure(what, value, unit),
    target: { wording: `at most ${most} ${unit}`, isMet: value <= most },
  }
}

/** Markdown, which reads well in a terminal too. */
export function table(title: string, rows: readonly Row[]): string {
  const cells = [
    [title, 'Median', 'Target'],
    ...rows.map(({ what, figure, target }) => [
      what,
      figure,
      target ? `${target.wording}: ${target.isMet ? 'met' : '**missed**'}` : '',
    ]),
  ]
  const widths = [0, 1, 2].map((column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)))
  const line = (row: readonly string[]): string =>
    `| ${widths.map((width, column) => (row[column] ?? '').padEnd(width)).join(' | ')} |`
  return cells
    .toSpliced(
      1,
      0,
      widths.map((width) => '-'.repeat(width)),
    )
    .map(line)
    .join('\n')
}
