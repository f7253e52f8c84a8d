// Runs on a test host. Uses up its file descriptors, and ends well if it is told so and finds a peer afterwards.
import { execFileSync } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import { closeSync, openSync } from 'node:fs'
import { lanDiscovery } from '../../src/index.ts'
import { hurryIntervals } from './hasty.ts'

const MAX_FILES = 100
execFileSync('prlimit', [`--pid=${process.pid}`, `--nofile=${MAX_FILES}`])
hurryIntervals()
const events = new EventEmitter()
const [first, second] = [lanDiscovery(), lanDiscovery()]
const cabalKey = new Uint8Array(32)
const announce = (port: number) => second.join({ cabalKey, addresses: [`0.0.0.0:${port}`], onPeer() {} })
first.join({
  cabalKey,
  addresses: [],
  onPeer: (address) => events.emit(`port ${new URL(address).port}`),
  onError: () => events.emit('failure'),
})
announce(1)
await once(events, 'port 1')

const files: number[] = []
try {
  while (files.length < MAX_FILES) files.push(openSync('/dev/null', 'r'))
} catch {
  await once(events, 'failure')
}
for (const file of files) closeSync(file)
announce(2)
await once(events, 'port 2')
await Promise.all([first.close(), second.close()])
