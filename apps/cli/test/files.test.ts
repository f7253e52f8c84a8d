import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { readSize } from '../src/values.ts'
import { members, scratchFolder } from './harness.ts'

function sample(name = 'notes é.bin') {
  const path = join(scratchFolder(), name)
  writeFileSync(path, randomBytes(1_000_000))
  return path
}

const same = (a, b) => readFileSync(a).equals(readFileSync(b))

const chunkFiles = ({ home }) =>
  readdirSync(home, { recursive: true })
    .filter((path) => path.endsWith('.chunks'))
    .map((path) => join(home, path))

describe('files', () => {
  it('cross a mirror after their sender has left, and leave it with their message', async () => {
    const [ann, mirror, cat] = await members(3)
    const keeper = await mirror.serve('--keep-files', '5MB')
    const sender = await ann.serve('--peer', keeper.address)
    const path = sample()
    const [{ link, hash }] = await ann.json('file', 'send', '#general', path)
    await keeper.next({ event: 'file-fetched', link })
    await sender.stop()

    const output = scratchFolder()
    const saved = await cat.run('file', 'get', link, '--peer', keeper.address, '--output', output)
    expect(saved).toBe(join(output, 'notes é.bin'))
    expect(same(saved, path)).toBe(true)
    expect(await cat.texts('general')).toEqual([`notes é.bin (1.0 MB) ${link}`])

    await ann.run('delete', hash)
    expect(chunkFiles(ann)).toEqual([])
    await ann.run('sync', '--peer', keeper.address)
    await cat.run('sync', '--peer', keeper.address)
    await keeper.stop()
    expect([mirror, cat].flatMap(chunkFiles)).toEqual([])
  })

  it('are fetched by the running host when only it can reach the sender', async () => {
    const [ann, bob] = await members(2)
    const path = sample()
    const link = await ann.run('file', 'send', 'general', path)
    const host = await bob.serve()
    await ann.serve('--peer', host.address)
    await host.next({ event: 'synced' })
    const [{ path: saved }] = await bob.json('file', 'get', link, '--output', dirname(path))
    expect(saved).toBe(join(dirname(path), 'notes é (2).bin'))
    expect(same(saved, path)).toBe(true)
  })

  it('resume from another peer, after one with bad chunks gave only its good ones', async () => {
    const [ann, bad, cat] = await members(3)
    const path = sample()
    const [link] = await Promise.all([ann, bad].map((user) => user.run('file', 'send', 'general', path)))
    const [stored] = chunkFiles(bad)
    writeFileSync(stored, readFileSync(stored).fill(0, 500_000, 600_000))
    const [good, spoilt] = await Promise.all([ann.serve(), bad.serve()])
    const output = join(scratchFolder(), 'copy')

    const first = cat.start('file', 'get', link, '--peer', spoilt.address, '--output', output)
    const held = async () => (await cat.json('file', 'list'))[0]?.heldBytes
    await expect.poll(held, { timeout: 30_000, interval: 500 }).toBe(1_000_000 - 3 * 65_536)
    await first.stop('SIGKILL')
    await spoilt.stop()
    expect(readdirSync(dirname(output))).toEqual([])
    await cat.run('file', 'get', link, '--peer', good.address, '--output', output)
    expect(same(output, path)).toBe(true)
  })

  it('fail with the cause', async () => {
    const [ann] = await members(1)
    const path = sample()
    const link = await ann.run('file', 'send', 'general', path)
    const fails = async (status, text, ...args) =>
      expect(await ann.try('file', ...args)).toEqual({
        status,
        stdout: '',
        stderr: expect.stringContaining(text),
      })
    await fails(2, 'not a link to a file', 'get', link.slice(0, 30))
    await fails(1, 'no such file', 'send', 'general', `${path}.missing`)
    await fails(1, 'never overwritten', 'get', link, '--output', path)
    await ann.run('file', 'forget', link)
    await fails(1, 'No connected peer has the file. Ask a member', 'get', link, '--output', dirname(path))
  })

  it('have quotas as people write them', () => {
    expect(['0', '500 MB', '1.5g', '2GiB', '10k'].map(readSize)).toEqual([0, 5e8, 1.5e9, 2 ** 31, 1e4])
    for (const typed of ['', '-1', '1,5GB', 'lots']) expect(() => readSize(typed)).toThrow('is not a size')
  })
})
