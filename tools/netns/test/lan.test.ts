import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, it, onTestFinished } from 'vitest'
import { canMakeNamespaces, TestLan } from '../src/index.ts'

it.skipIf(!canMakeNamespaces())('gives a host one route, and ends its processes on close', async () => {
  const lan = await TestLan.create()
  onTestFinished(() => lan.close())
  const host = await lan.addHost()
  const routes = (await text(host.spawn('cat', ['/proc/net/route']).stdout)).trim().split('\n').slice(1)
  expect(routes).toEqual([expect.stringMatching(/^eth0\t00004D0A\t00000000\t/)])

  const child = host.spawn('sh', ['-c', 'echo && exec cat'])
  await once(child.stdout, 'data')
  await lan.close()
  expect(child.signalCode).toBe('SIGKILL')
  expect(() => host.spawn('true', [])).toThrow('closed')
})
