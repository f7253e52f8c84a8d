import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { findLayerFaults } from '../src/layers.ts'
import { readManifest, repositoryRoot } from '../src/workspace.ts'

function faultsOf(name, source) {
  const root = mkdtempSync(join(tmpdir(), 'cable-layers-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  const directory = join(root, 'packages', name)
  mkdirSync(join(directory, 'src', 'deep'), { recursive: true })
  const manifest = { name: `@cable/${name}`, dependencies: { '@cable/codec': '*' } }
  writeFileSync(join(directory, 'package.json'), JSON.stringify(manifest))
  writeFileSync(join(directory, 'src', 'deep', 'file.ts'), source)
  return findLayerFaults(root)
}

test.each([
  ['store', "import { toHex } from '@cable/codec/legacy'"],
  ['store', "import { a } from '../index.ts' // import '@cable/sync'"],
  ['transport-tcp', "import net from 'node:net'"],
])('%s may %s', (name, source) => {
  expect(faultsOf(name, source)).toEqual([])
})

test.each([
  ['store', "import type { Sync } from '@cable/sync'", 'not in a lower layer'],
  ['store', "export * from '@cable/cli'", 'not in a lower layer'],
  ['noise', "await import('@cable/framing')", 'not in a lower layer'],
  ['client', "import '@cable/store-sqlite'", 'only an app may choose'],
  ['store', "import '../../../sync/src/index.ts'", 'outside its package'],
  ['store', "import fs from 'fs'", 'must run in a browser'],
  ['store', "import '@cable/crypto'", 'not among its dependencies'],
  ['novelty', '', 'has no layer'],
])('%s may not %s', (name, source, reason) => {
  expect(faultsOf(name, source)).toEqual([expect.stringContaining(reason)])
})

test('the root depends on exactly what the bundled command loads, so a git install works', () => {
  const root = readManifest(repositoryRoot)
  const cli = readManifest(join(repositoryRoot, 'apps', 'cli'))
  expect(root.dependencies).toEqual(cli.dependencies)
  expect(root.optionalDependencies).toEqual(cli.optionalDependencies)
  expect(JSON.stringify(root)).not.toMatch(/"(workspace|catalog):/)
})
