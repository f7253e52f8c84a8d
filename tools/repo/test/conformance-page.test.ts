import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { repositoryRoot } from '../src/workspace.ts'

const CITATION = /\[[^\]]+\]\(\.\.\/([^)]+\.ts)\) “([^”]+)”/g
/** A string that opens a call, as a title does, or a row of a table of cases. */
const TITLE = /(?:(?:\b(?:it|test|describe)|\))\(|\[)\s*(['"])((?:\\.|(?!\1).)+)\1\s*,/g

function titlesIn(file) {
  const path = join(repositoryRoot, file)
  if (!existsSync(path)) return []
  return [...readFileSync(path, 'utf8').matchAll(TITLE)].map(([, , title]) => title.replace(/\\(.)/g, '$1'))
}

/** What is wrong with the rows of a page that start with a section number. */
function faultsOf(page) {
  return page.split('\n').flatMap((line) => {
    const [, section, , evidence] = line.split('|').map((cell) => cell.trim())
    if (!line.startsWith('|') || !/^\d/.test(section)) return []
    const cited = [...evidence.matchAll(CITATION)]
    if (cited.length !== evidence.split('“').length - 1) return [`${section}: a title has no file`]
    if (cited.length === 0 && !evidence.startsWith('**Differs.**'))
      return [`${section}: no test and no reason`]
    return cited
      .filter(([, file, title]) => !titlesIn(file).includes(title))
      .map(([, file, title]) => `${section}: ${file} has no test "${title}"`)
  })
}

test('every requirement in docs/conformance.md has a reason or tests that exist', () => {
  const page = readFileSync(join(repositoryRoot, 'docs', 'conformance.md'), 'utf8')
  expect([...page.matchAll(CITATION)].length).toBeGreaterThan(100)
  expect(faultsOf(page)).toEqual([])
})

test('a missing file, a changed title and an empty cell are each reported', () => {
  const file = 'tools/repo/test/conformance-page.test.ts'
  const title = 'a missing file, a changed title and an empty cell are each reported'
  const cells = [
    `[x](../${file}) “${title}”`,
    `[x](../gone.ts) “${title}”`,
    `[x](../${file}) “a missing file”`,
    `“${title}”`,
    '',
  ]
  expect(faultsOf(cells.map((cell, section) => `| ${section} | MUST | ${cell} |`).join('\n'))).toEqual([
    `1: gone.ts has no test "${title}"`,
    `2: ${file} has no test "a missing file"`,
    '3: a title has no file',
    '4: no test and no reason',
  ])
})
