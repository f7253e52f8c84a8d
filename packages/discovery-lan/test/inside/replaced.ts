// Runs on a test host. Replaces an interface, and ends well once the multicast group is joined on the new one.
import { execFileSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { lanDiscovery } from '../../src/index.ts'
import { hurryIntervals } from './hasty.ts'

const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` }
const ip = (...commands: string[]) =>
  String(execFileSync('ip', ['-batch', '-'], { input: commands.join('\n'), env }))
const PLUG_IN = [
  'link add near type veth peer name far',
  'address add 10.78.0.2/24 dev near',
  'link set far up',
  'link set near up',
]

async function joined() {
  for (let tries = 0; !ip('maddress show dev near').includes('224.0.0.251'); tries++) {
    if (tries === 100) throw new Error('The group was not joined.')
    await sleep(50)
  }
}

hurryIntervals()
ip(...PLUG_IN)
const discovery = lanDiscovery()
discovery.join({ cabalKey: new Uint8Array(32), addresses: [], onPeer() {} })
await joined()
// More times than Linux lets one socket join a group.
for (let count = 0; count < 22; count++) {
  ip('link delete near', ...PLUG_IN)
  await joined()
}
await discovery.close()
