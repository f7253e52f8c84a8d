// Paths that are typed into the client, where no shell expands or completes them.
import { existsSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { homedir } from 'node:os'
import { resolve, sep } from 'node:path'
import { type Completion, inert } from '@cable/commands'

const expand = (path: string): string => resolve(path.replace(/^~(?=$|[/\\])/, () => homedir()))

/** Dropping a file on a terminal types its path in quotes, or with a backslash before each space. */
export function readPath(typed: string): string {
  if (existsSync(expand(typed))) return expand(typed)
  const [, , quoted] = /^(['"])(.*)\1$/.exec(typed) ?? []
  return expand(quoted ?? (sep === '/' ? typed.replace(/\\(.)/g, '$1') : typed))
}

/** Completes the path of an `/upload`, and gives nothing for any other line. */
export async function completePath(typed: string): Promise<Completion | undefined> {
  const [, folder = '', stem] = /^\/upload +(.*[/\\])?(.*)$/i.exec(typed) ?? []
  if (stem === undefined) return undefined
  const entries = await readdir(expand(folder), { withFileTypes: true }).catch(() => [])
  const candidates = entries
    .filter(({ name }) => name.startsWith(stem) && (stem !== '' || !name.startsWith('.')))
    .map((entry) => inert(entry.name) + (entry.isDirectory() ? sep : ''))
  return { start: typed.length - stem.length, candidates: candidates.sort() }
}
