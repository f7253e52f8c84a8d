import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Cabal, createCabalKey, createIdentity, formatInvite, Swarm } from '@cable/client'
import { memoryBackend } from '@cable/store-memory'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { tcpTransport } from '@cable/transport-tcp'
import { expect, it, onTestFinished } from 'vitest'
import { remind } from '../src/reminders.ts'

const SOURCE = fileURLToPath(new URL('../src', import.meta.url))
const key = createCabalKey()

async function open(options = {}) {
  const cabal = await Cabal.open({ key, identity: createIdentity(), backend: memoryBackend(), ...options })
  onTestFinished(() => cabal.close())
  return cabal
}

/** The next message that matches. */
const nextReply = (cabal, pattern) =>
  new Promise((resolve) => cabal.on('message', (message) => pattern.test(message.text) && resolve(message)))

/** Alice's posts are handed straight to the bot's store, and time is virtual. */
async function setUp() {
  const clock = new VirtualClock()
  const [alice, bot] = [await open({ clock }), await open({ clock })]
  const pass = async () => {
    for await (const posts of alice.store.posts()) await bot.store.ingest(posts)
  }
  const say = (text) => alice.send('default', text).then((message) => pass().then(() => message))
  const start = () => remind(bot, (error) => expect.unreachable(String(error)), clock)
  const replies = async () =>
    (await bot.history('default')).entries
      .filter(({ author }) => author === bot.publicKey)
      .map(({ text }) => text)
  await alice.setName('Alice')
  return { clock, alice, bot, pass, say, start, replies }
}

it('reminds once, when the time has come and not before, across a restart', async () => {
  const { clock, bot, say, start, replies } = await setUp()
  const stop = await start()
  await Promise.all([nextReply(bot, /^I will/), say('!remind 10s tea')])
  await clock.advance(9000)
  await stop()
  expect(await replies()).toEqual(['I will remind you in 10s.'])

  const stopAgain = await start()
  await clock.advance(5000)
  await stopAgain()
  expect(await replies()).toEqual(['I will remind you in 10s.', 'Reminder for Alice: tea'])
})

it('forgets a reminder whose command is deleted', async () => {
  const { clock, alice, bot, pass, say, start, replies } = await setUp()
  const stop = await start()
  const [, { hash }] = await Promise.all([nextReply(bot, /^I will/), say('!remind 1s secret')])
  await alice.delete(hash)
  await pass()
  await clock.advance(3000)
  await stop()
  expect(await replies()).toEqual(['I will remind you in 1s.'])
  expect(await bot.store.settings.list('bot/reminder/')).toEqual(new Map())
})

it('ignores chat and commands from before it joined, and explains a bad command', async () => {
  const { clock, alice, bot, say, start, replies } = await setUp()
  await alice.send('default', '!remind 1s long ago')
  await clock.advance(60_000)
  const stop = await start()
  await say('hello')
  await Promise.all([nextReply(bot, /^Say/), say('!remind soon')])
  await clock.advance(2000)
  await stop()
  expect(await replies()).toEqual([expect.stringMatching(/^Say "!remind 10m tea"/)])
})

it('runs as a process from an invite, and is the same user the next time', async () => {
  const alice = await open()
  const swarm = new Swarm({ transports: [tcpTransport()] })
  onTestFinished(() => swarm.close())
  swarm.join(alice)
  const invite = formatInvite({ key, peers: [await swarm.listen('tcp://127.0.0.1:0')] })
  const home = mkdtempSync(join(tmpdir(), 'cable-bot-'))
  onTestFinished(() => rmSync(home, { recursive: true }))

  async function askFor(words) {
    const args = ['--import=tsx', '--conditions=@cable/source', join(SOURCE, 'main.ts'), invite, home]
    const bot = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] })
    onTestFinished(() => void bot.kill('SIGKILL'))
    await once(bot.stdout, 'data')
    const [reminder] = await Promise.all([
      nextReply(alice, /^Reminder/),
      alice.send('default', `!remind 0s ${words}`),
    ])
    bot.kill('SIGTERM')
    expect(await once(bot, 'exit')).toEqual([0, null])
    return reminder
  }
  const first = await askFor('tea')
  expect(first).toMatchObject({ name: 'reminders', text: `Reminder for ${alice.publicKey.slice(0, 8)}: tea` })
  expect(await askFor('cake')).toMatchObject({ author: first.author, text: expect.stringMatching(/cake$/) })
})

it('is under 100 lines', () => {
  const source = readdirSync(SOURCE).map((name) => readFileSync(join(SOURCE, name), 'utf8'))
  expect(source.join('').split('\n').length).toBeLessThan(100)
})
