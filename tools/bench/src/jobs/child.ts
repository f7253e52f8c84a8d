import type { Reply } from '../children.ts'
import * as jobs from './index.ts'

const table = jobs as Record<string, (...args: never[]) => unknown>

async function run(name: string, args: never[]): Promise<Reply> {
  try {
    return { result: await table[name]?.(...args) }
  } catch (error) {
    return { error: error instanceof Error ? (error.stack ?? error.message) : String(error) }
  }
}

process.on('message', async ({ name, args }: { name: string; args: never[] }) =>
  process.send?.(await run(name, args)),
)
process.on('disconnect', () => process.exit())
