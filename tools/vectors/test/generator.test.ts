import { readdirSync, readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { generate, VECTORS_DIRECTORY } from '../src/generate.ts'

const generated = generate()
const read = (name) => readFileSync(new URL(name, VECTORS_DIRECTORY), 'utf8')

it.each([...generated.keys()])('%s is what `pnpm --filter @cable/vectors generate` writes', (name) => {
  expect(read(name)).toBe(generated.get(name))
})

it('leaves no file that it does not write, and none that the README does not explain', () => {
  expect(readdirSync(VECTORS_DIRECTORY).sort()).toEqual([...generated.keys(), 'README.md'].sort())
  for (const name of generated.keys()) expect(read('README.md')).toContain(`\`${name}\``)
})

it('uses none of the code that the vectors test', () => {
  const source = new URL('../src/', import.meta.url)
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  )
  const importers = files.filter((name) =>
    /from '.*(@cable|packages)\//.test(readFileSync(new URL(name, source), 'utf8')),
  )
  expect(files).toContain('generate.ts')
  expect(importers).toEqual([])
})
