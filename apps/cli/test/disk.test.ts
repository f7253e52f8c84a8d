import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { scratchFolder, User } from './harness.ts'

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', scratchFolder()]).status === 0
const failure = (pattern) => ({ status: 1, stderr: expect.stringMatching(pattern) })

/** A user whose home is on a small disk, which only a mount namespace of its own has. */
async function onSmallDisk() {
  const folder = scratchFolder()
  const script = 'mount -t tmpfs -o size=1m none "$0" && echo && read line'
  const holder = spawn('unshare', ['-rm', 'sh', '-c', script, folder])
  onTestFinished(() => void holder.kill())
  await once(holder.stdout, 'data')
  const enter = ['--target', String(holder.pid), '--user', '--mount', '--preserve-credentials']
  const machine = {
    spawn: (program, args, options) => spawn('nsenter', [...enter, program, ...args], options),
  }
  const user = new User({ home: join(folder, 'home'), machine })
  const invite = await user.run('create', 'first')
  await user.run('send', 'main', 'before')
  const remount = (mode) => spawnSync('nsenter', [...enter, 'mount', '-o', `remount,bind,${mode}`, folder])
  return { user, invite, folder, remount, fromOutside: `/proc/${holder.pid}/root${folder}` }
}

function contents(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  )
  const lasting = files.filter(({ name }) => !/-(shm|wal)$/.test(name))
  return Object.fromEntries(
    lasting.map(({ parentPath, name }) => [name, readFileSync(join(parentPath, name), 'hex')]),
  )
}

test.skipIf(!canMount)(
  'a disk that fills up during a send keeps every post whose hash was printed',
  async () => {
    const { user, fromOutside } = await onSmallDisk()
    writeFileSync(join(fromOutside, 'filler'), Buffer.alloc(200_000))
    const sent = await user.pipe('a line of text\n'.repeat(5000), 'send', 'main', '--lines')
    expect(sent).toMatchObject(failure(/disk that holds .* is full/))
    rmSync(join(fromOutside, 'filler'))
    const held = (await user.json('log', 'main')).slice(1).map(({ hash }) => `${hash}\n`)
    expect(held.length).toBeGreaterThan(0)
    expect(held.join('')).toBe(sent.stdout)
    await user.run('check')
  },
)

test.skipIf(!canMount).each(['full', 'read-only'])(
  'on a %s disk, each write fails with that cause and changes nothing',
  async (state) => {
    const { user, invite, folder, remount, fromOutside } = await onSmallDisk()
    const before = contents(fromOutside)
    const filler = join(fromOutside, 'filler')
    if (state === 'full') expect(() => writeFileSync(filler, Buffer.alloc(2_000_000))).toThrow('ENOSPC')
    else remount('ro')
    const writes = [
      ['send', 'main', 'more'],
      ['create'],
      ['join', invite, '--name', 'new'],
      ['export', join(folder, 'backup')],
      ['check', '--repair'],
    ]
    for (const args of writes) expect(await user.try(...args), args[0]).toMatchObject(failure(`is ${state}`))
    if (state === 'full') rmSync(filler)
    else remount('rw')
    expect(contents(fromOutside)).toEqual(before)
    await user.run('send', 'main', 'after')
  },
)
