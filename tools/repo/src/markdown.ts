import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

const FENCED = /^( *)```(.*)\n([\s\S]*?)^\1```$/gm

/** A fenced block of TypeScript. */
export interface Example {
  /** The line of its opening fence. */
  line: number
  /** What follows `ts` on the fence: nothing, `no-run` or `test`. */
  mode: string
  code: string
}

/** The pages that people write, as paths from `root`. */
export function listPages(root: string): string[] {
  const patterns = ['*.md', ':!api', ':!.changeset', ':!*CHANGELOG.md']
  const args = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', ...patterns]
  const listed = execFileSync('git', args, { cwd: root, encoding: 'utf8' }).split('\0')
  return listed.filter((page) => page !== '' && existsSync(join(root, page)))
}

export function findExamples(markdown: string): Example[] {
  return [...markdown.matchAll(FENCED)].flatMap(({ 2: info = '', 3: code = '', index }) => {
    const [language, ...words] = info.trim().split(/\s+/)
    if (language !== 'ts' && language !== 'typescript') return []
    return [{ line: markdown.slice(0, index).split('\n').length, mode: words.join(' '), code }]
  })
}

const proseOf = (file: string): string => readFileSync(file, 'utf8').replace(FENCED, '')

/** As GitHub names them. */
function anchorsOf(file: string): string[] {
  return [...proseOf(file).matchAll(/^#+ (.*)$/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
}

/** The relative links of a page that lead to no file, or to no heading. */
export function findBrokenLinks(file: string): string[] {
  const prose = proseOf(file).replace(/`[^`\n]*`/g, '')
  const links = [...prose.matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, link = '']) => link)
  return links.filter((link) => {
    const [path, anchor] = link.split('#')
    const target = path ? resolve(dirname(file), path) : file
    if (!existsSync(target)) return true
    return anchor !== undefined && target.endsWith('.md') && !anchorsOf(target).includes(anchor)
  })
}
