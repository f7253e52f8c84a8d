import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { canMakeNamespaces, type Host, TestLan } from '@cable/netns'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'

const eventually = (check: () => void) => vi.waitFor(check, { timeout: 30_000 })

function startPeer(host: Host, address: string, firstCabal = 1, cabals = 1) {
  const child = host.spawnScript(join(import.meta.dirname, 'inside/peer.ts'), [
    address,
    `${firstCabal}`,
    `${cabals}`,
  ])
  const found = new Set<string>()
  createInterface(child.stdout).on('line', (line) => found.add(line))
  child.stderr.pipe(process.stderr)
  return { child, found }
}

describe.skipIf(!canMakeNamespaces())('on a test network', () => {
  let lan: TestLan
  let ada: Host
  let bo: Host

  beforeEach(async () => {
    lan = await TestLan.create()
    ada = await lan.addHost()
    bo = await lan.addHost()
  })
  afterEach(() => lan.close())

  it('finds the 100 cabals that two hosts share, and no others, and then lets go', async () => {
    const first = startPeer(ada, 'tcp://0.0.0.0:1', 1, 110)
    const second = startPeer(bo, `ws://${bo.address}:2/cable`, 11, 110)
    const shared = (address: string) =>
      new Set(Array.from({ length: 100 }, (_, index) => `${11 + index} ${address}`))
    await eventually(() => {
      expect(first.found).toEqual(shared(`ws://${bo.address}:2/cable`))
      expect(second.found).toEqual(shared(`tcp://${ada.address}:1`))
    })
    first.child.stdin.end()
    expect(await once(first.child, 'exit')).toEqual([0, null])
  })

  it('finds and is found after a change of network', async () => {
    const staying = startPeer(ada, 'tcp://0.0.0.0:1')
    const moving = startPeer(bo, 'tcp://0.0.0.0:2')
    await eventually(() => expect([staying.found.size, moving.found.size]).toEqual([1, 1]))
    bo.reconnect()
    moving.child.stdin.write('\n')
    await eventually(() => expect(staying.found).toContain(`1 tcp://${bo.address}:2`))
    moving.found.clear()
    staying.child.stdin.write('\n')
    await eventually(() => expect(moving.found).toContain(`1 tcp://${ada.address}:1`))
  })

  it('hears again, unprompted, after its interface is replaced by one with the same address', async () => {
    const script = join(import.meta.dirname, 'inside/replaced.ts')
    expect(await once(ada.spawnScript(script), 'exit')).toEqual([0, null])
  })

  it('says that it has run out of files, and goes on once it has some', async () => {
    const child = ada.spawnScript(join(import.meta.dirname, 'inside/out-of-files.ts'))
    child.stderr.pipe(process.stderr)
    expect(await once(child, 'exit')).toEqual([0, null])
  })

  it('finds a loopback listener on the same machine', async () => {
    const [first, second] = [startPeer(ada, 'tcp://127.0.0.1:1'), startPeer(ada, 'tcp://127.0.0.1:2')]
    await eventually(() => {
      expect([...first.found, ...second.found]).toEqual(['1 tcp://127.0.0.1:2', '1 tcp://127.0.0.1:1'])
    })
  })

  it('goes on after a packet that makes the decoder read one record 196,605 times', async () => {
    const victim = startPeer(ada, 'tcp://0.0.0.0:1')
    startPeer(bo, 'tcp://0.0.0.0:2')
    await eventually(() => expect(victim.found.size).toBe(1))
    // A header with full counts, and a TXT record whose length runs past the end.
    const packet = '0b0000000000ffffffffffff000010000100000000ffff'.padEnd(2800, '0')
    const send = `const socket = dgram.createSocket('udp4')
      socket.send(Buffer.from('${packet}', 'hex'), 5353, '${ada.address}', () => socket.close())`
    expect(await once(bo.spawn(process.execPath, ['-e', send]), 'exit')).toEqual([0, null])
    startPeer(bo, 'tcp://0.0.0.0:3')
    await eventually(() => expect(victim.found).toContain(`1 tcp://${bo.address}:3`))
  })

  it('says that the port is taken, and goes on once it is free', async () => {
    const squatter = ada.spawn(process.execPath, [
      '-e',
      "dgram.createSocket('udp4').bind(5353, () => console.log())",
    ])
    await once(squatter.stdout, 'data')
    const { found } = startPeer(ada, 'tcp://0.0.0.0:1')
    startPeer(bo, 'tcp://0.0.0.0:2')
    await eventually(() => expect([...found].join()).toContain('UDP port 5353 (mDNS) is already in use'))
    squatter.kill()
    await eventually(() => expect(found).toContain(`1 tcp://${bo.address}:2`))
  })
})
