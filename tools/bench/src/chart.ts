import { formatNumber } from './report.ts'

export interface Bar {
  label: string
  perSecond: number
  isOurs: boolean
}

const [WIDTH, LABELS, LONGEST_BAR, ROW] = [760, 330, 360, 30]

/** A bar chart as SVG, on its own white ground so that it reads on a dark page too. */
export function chart(bars: readonly Bar[]): string {
  const scale = LONGEST_BAR / Math.max(...bars.map(({ perSecond }) => perSecond))
  const height = ROW * (bars.length + 2)
  const rows = bars
    .toSorted((a, b) => b.perSecond - a.perSecond)
    .flatMap(({ label, perSecond, isOurs }, index) => {
      const [y, length] = [ROW * (index + 2), Math.round(perSecond * scale)]
      return [
        `<text x="${LABELS - 10}" y="${y}" text-anchor="end">${label}</text>`,
        `<rect x="${LABELS}" y="${y - 15}" width="${length}" height="20" fill="${isOurs ? '#2563eb' : '#9ca3af'}"/>`,
        `<text x="${LABELS + length + 8}" y="${y}">${formatNumber(perSecond)}</text>`,
      ]
    })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="14">`,
    '<title>Posts a second</title>',
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<text x="${LABELS}" y="${ROW - 4}" font-weight="bold">Posts a second</text>`,
    ...rows,
    '</svg>\n',
  ].join('\n')
}
