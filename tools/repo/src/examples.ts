import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { type Example, findExamples, listPages } from './markdown.ts'
import { run } from './run.ts'
import { toolOf } from './tarballs.ts'
import { listEntryPoints, listMembers, repositoryRoot } from './workspace.ts'

/** What the examples need beside the packages. */
export const EXAMPLE_TOOLS = ['typescript', '@types/node', 'vitest']

const MODES = ['', 'no-run', 'test']
const PATIENCE_MS = 60_000

/** An example, and its file's path without the extension. */
type Located = Example & { path: string }

/** The examples of every page, but for those of the tools, which are not published. */
export function listExamples(): Located[] {
  const tools = listMembers(repositoryRoot).filter(({ group }) => group === 'tools')
  const isForTools = ({ code }: Example) => tools.some(({ manifest }) => code.includes(`'${manifest.name}'`))
  return listPages(repositoryRoot).flatMap((page) =>
    findExamples(readFileSync(join(repositoryRoot, page), 'utf8'))
      .filter((example) => !isForTools(example))
      .map((example) => {
        const { line, mode } = example
        if (!MODES.includes(mode)) throw new Error(`${page}:${line} is marked "${mode}", not no-run or test.`)
        return { ...example, path: `${page}-${line}${mode === 'test' ? '.test' : ''}` }
      }),
  )
}

function write(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, text)
}

function writeSources(project: string, examples: readonly Located[]): void {
  // Padded, so that an error's line number is the page's.
  for (const { path, line, code } of examples)
    write(join(project, 'src', `${path}.ts`), '\n'.repeat(line) + code)
  const specifiers = new Set(listEntryPoints(repositoryRoot).map(({ specifier }) => specifier))
  const imports = [...specifiers].map((specifier) => `await import('${specifier}')`).join('\n')
  const test = `import { test } from 'vitest'\ntest('every subpath loads', async () => {\n${imports}\n})`
  write(join(project, 'src', 'subpaths.test.ts'), test)
  // Libraries are checked too, so declarations that need a package which a user does not get are a fault.
  const compilerOptions = {
    strict: true,
    target: 'ES2023',
    module: 'NodeNext',
    types: ['node'],
    rootDir: 'src',
    outDir: 'out',
  }
  write(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['src'] }))
}

const faultsOf = (work: Promise<unknown>): Promise<string[]> =>
  work.then(
    () => [],
    (error: Error) => [error.message],
  )

/** Compiles and runs the examples in a project that has the packages and `EXAMPLE_TOOLS` installed. */
export async function findExampleFaults(project: string, examples: readonly Located[]): Promise<string[]> {
  writeSources(project, examples)
  const faults = await faultsOf(run(project, [toolOf(project, 'tsc')]))
  if (faults.length > 0) return faults
  for (const { path } of examples.filter(({ mode }) => mode === '')) {
    const script = join('out', `${path}.js`)
    faults.push(...(await faultsOf(run(project, ['node', script], { timeoutMs: PATIENCE_MS }))))
  }
  const vitest = [toolOf(project, 'vitest'), 'run', '--dir=out', `--testTimeout=${PATIENCE_MS}`]
  return [...faults, ...(await faultsOf(run(project, vitest)))]
}
