import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { findBrokenLinks, findExamples } from '../src/markdown.ts'
import { inScratchFolder } from '../src/run.ts'

test('every block of TypeScript is found, with its line and mode', () => {
  const page = [
    '# Title',
    '```sh',
    'ls',
    '```',
    '```ts',
    'one()',
    '```',
    '- item',
    '  ```ts no-run',
    '  two()',
    '  ```',
  ]
  expect(findExamples(page.join('\n'))).toEqual([
    { line: 5, mode: '', code: 'one()\n' },
    { line: 9, mode: 'no-run', code: '  two()\n' },
  ])
})

test('a link to a missing file or heading is broken, and code holds no links', () =>
  inScratchFolder((folder) => {
    const good = '[a](b.md) [b](b.md#the-cable-command) [c](#top) [d](https://example.org) `[e](code)`'
    writeFileSync(
      join(folder, 'a.md'),
      `# Top\n${good}\n[f](c.md) [g](b.md#gone) [h](#comment)\n\`\`\`sh\n# comment\n\`\`\``,
    )
    writeFileSync(join(folder, 'b.md'), '## The `cable` command')
    expect(findBrokenLinks(join(folder, 'a.md'))).toEqual(['c.md', 'b.md#gone', '#comment'])
  }))
