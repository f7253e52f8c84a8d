import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Cabal, createIdentity, parseInvite, Swarm } from '@cable/client'
import { sqliteBackend } from '@cable/store-sqlite'
import { tcpTransport } from '@cable/transport-tcp'
import { wsTransport } from '@cable/transport-ws'
import { remind } from './reminders.ts'

const [link, home] = process.argv.slice(2)
if (!link || !home) throw new Error('Give an invite, and a folder for the bot to keep its data in.')
const invite = parseInvite(link)
if (invite.peers.length === 0) throw new Error('The invite names no peer, so the bot could reach nobody.')

// Each cabal gets a folder, and so an identity, of its own (handshake 3.1).
const folder = join(home, createHash('sha256').update(invite.key).digest('hex').slice(0, 16))
const seedFile = join(folder, 'identity')
mkdirSync(folder, { recursive: true, mode: 0o700 })
if (!existsSync(seedFile)) writeFileSync(seedFile, randomBytes(32), { mode: 0o600, flush: true })
const identity = createIdentity({ seed: readFileSync(seedFile) })

const cabal = await Cabal.open({
  ...invite,
  identity,
  backend: await sqliteBackend(join(folder, 'posts.db')),
})
cabal.on('error', console.error)
if (!(await cabal.user()).name) await cabal.setName('reminders')
const stop = await remind(cabal, console.error)

const swarm = new Swarm({ transports: [tcpTransport(), wsTransport()] })
swarm.on('peerUp', (_, peer) => console.log(`Connected to ${peer.address}`))
swarm.on('dialFailed', (_, _address, error) => console.error(error.message))
swarm.join(cabal, { peers: invite.peers })

await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')])
for (const close of [stop, () => swarm.close(), () => cabal.close()]) await close()
