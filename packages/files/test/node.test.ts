import {
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { memoryStorage } from '../src/index.ts'
import { folderStorage, saveFile, sendFile } from '../src/node/index.ts'
import { storageContract } from '../src/testing.ts'
import { connect, content, host, same } from './hosts.ts'

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'cable-files-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return folder
}

storageContract('memoryStorage', () => ({ storage: memoryStorage() }))
storageContract('folderStorage', () => {
  const folder = join(scratch(), 'files')
  return { storage: folderStorage(folder), reopen: () => folderStorage(folder) }
})

describe('folderStorage', () => {
  it('keeps its first layout, for its owner only', async () => {
    const folder = join(scratch(), 'files')
    await folderStorage(folder).put({ id: 'ab'.repeat(32), size: 65_538 }, 1, Uint8Array.of(7, 8))
    const path = join(folder, `${'ab'.repeat(32)}-65538.chunks`)
    const expected = Buffer.concat([Buffer.of(0, 0, 0, 0, 3, 0, 0, 0), Buffer.alloc(66_304), Buffer.of(7, 8)])
    expect(same(readFileSync(path), expected)).toBe(true)
    expect([folder, path].map((it) => statSync(it).mode & 0o777)).toEqual([0o700, 0o600])
  })

  it('takes no path from an id', async () => {
    await expect(folderStorage(scratch()).remove({ id: '../x', size: 1 })).rejects.toThrow('not a link')
  })
})

describe('saving', () => {
  it('stays in its folder whatever the name, and numbers a name that is taken, even by a broken link', async () => {
    const [ann, output] = [await host(), scratch()]
    const file = await ann.share(Buffer.from('new'))
    await ann.send('general', `../../\u202ea.txt (3 B) ${file.link}`)
    await ann.publish({ type: 'delete', hashes: [file.hash] })
    writeFileSync(join(output, '_.._a.txt'), 'old')
    symlinkSync(join(output, 'target'), join(output, '_.._a (2).txt'))
    expect(await saveFile(ann.files, file.link, { output })).toBe(join(output, '_.._a (3).txt'))
    expect(readdirSync(output)).toHaveLength(3)
    expect(['_.._a.txt', '_.._a (3).txt'].map((it) => readFileSync(join(output, it), 'utf8'))).toEqual([
      'old',
      'new',
    ])
  })

  it('refuses a path that exists, a folder that does not, and a folder to send', async () => {
    const [ann, folder] = [await host(), scratch()]
    const output = join(folder, 'a')
    writeFileSync(output, 'old')
    const { link } = await sendFile(ann.files, 'general', output)
    await expect(saveFile(ann.files, link, { output })).rejects.toMatchObject({ code: 'FILES_EXISTS' })
    await expect(saveFile(ann.files, link, { output: `${folder}/b/` })).rejects.toMatchObject({
      code: 'ENOENT',
    })
    await expect(sendFile(ann.files, 'general', folder)).rejects.toThrow('is a folder')
    expect(readdirSync(folder)).toEqual(['a'])
  })

  it('fetches again what a crash cut short', async () => {
    const [folder, output, bytes] = [scratch(), join(scratch(), 'copy'), content(3.5)]
    const [ann, bob] = [await host(), await host({ storage: folderStorage(folder) })]
    await connect(bob, ann)
    const file = await ann.share(bytes)
    await bob.get(file)
    truncateSync(join(folder, readdirSync(folder)[0]), 100_000)
    expect(same(readFileSync(await saveFile(bob.files, file.link, { output })), bytes)).toBe(true)
  })
})
