import { Cabal, createIdentity } from '@cable/client'
import { memoryBackend } from '@cable/store-memory'
import { expect, onTestFinished, test, vi } from 'vitest'
import { complete, getCommand, runLine } from '../src/index.ts'

async function member(name, seed) {
  const identity = createIdentity({ seed: new Uint8Array(32).fill(seed) })
  const cabal = await Cabal.open({ key: new Uint8Array(32), identity, backend: memoryBackend() })
  onTestFinished(() => cabal.close())
  await cabal.setName(name)
  return cabal
}

async function copy(from, to) {
  for await (const posts of from.store.posts()) await to.store.ingest(posts)
}

async function room(host = {}) {
  const [cabal, bob] = [await member('alice', 1), await member('Bob Lee', 2)]
  const post = await bob.send('dev', 'from bob')
  await copy(bob, cabal)
  const context = { cabal, channel: 'dev', host }
  const lines = async (line, view) => (await runLine(line, { ...context, ...view })).lines
  const shown = async () => (await cabal.history('dev')).entries.map(({ text }) => text)
  return { cabal, bob, post, context, lines, shown }
}

test('channels are joined, described and left', async () => {
  const { context, lines } = await room()
  expect(await runLine('/join #DEV', context)).toMatchObject({ view: { channel: 'dev' } })
  expect(await lines('/topic')).toEqual(['#dev has no topic.'])
  await lines('/topic Ship it')
  expect(await lines('/channels')).toEqual(['#dev (joined, 1 unread)  Ship it'])
  expect(await lines('/names')).toEqual([
    expect.stringMatching(/alice \(you\)$/),
    expect.stringMatching(/Bob Lee$/),
  ])
  await lines('/topic --clear')
  await lines('/leave')
  expect(await lines('/channels')).toEqual(['#dev (1 unread)'])
})

test("records have the command line's shapes", async () => {
  const { cabal, post } = await room()
  const run = async (name, input = {}) => (await getCommand(name).run({ cabal }, input)).records
  expect(await run('whoami')).toEqual([{ publicKey: cabal.publicKey, name: 'alice' }])
  const { hash, author, timestamp } = post
  expect(await run('search', { text: 'BOB' })).toEqual([
    { hash, author, name: 'Bob Lee', channel: 'dev', timestamp, text: 'from bob' },
  ])
  await run('dm send', { user: 'bob lee', text: 'psst' })
  expect(await run('dm log', { user: 'bob lee' })).toMatchObject([
    { name: 'alice', channel: '', text: 'psst' },
  ])
  await run('mod role', { user: 'bob lee', role: 'mod', channel: '#dev' })
  expect(await run('mod roles')).toContainEqual({
    publicKey: author,
    name: 'Bob Lee',
    role: 'mod',
    channel: 'dev',
  })
})

test('what is typed in a conversation never goes to the channel behind it', async () => {
  const { cabal, context, lines, shown } = await room({ sendFile: vi.fn() })
  const { view } = await runLine('/dm "bob lee"', context)
  await lines('secret', view)
  await lines('/me whispers', view)
  await expect(lines('/topic secret', view)).rejects.toThrow('needs a channel')
  await expect(lines('/upload secret.txt', view)).rejects.toThrow('needs a channel')
  expect(await shown()).toEqual(['from bob'])
  const log = await getCommand('dm log').run({ cabal }, { user: view.partner })
  expect(log.lines).toEqual([
    expect.stringMatching(/<alice> secret$/),
    expect.stringMatching(/\* alice whispers$/),
  ])
})

test('a message is picked when no hash is typed, and cancelling does nothing', async () => {
  const pickMessage = vi.fn()
  const { context, post, lines, shown } = await room({ pickMessage })
  const [own] = (await runLine('oops', context)).records
  expect([await lines('/delete'), await lines('/hide-post')]).toEqual([[], []])
  expect(await shown()).toHaveLength(2)
  pickMessage.mockResolvedValueOnce(own.hash).mockResolvedValueOnce(post.hash)
  await lines('/delete')
  expect(pickMessage).toHaveBeenLastCalledWith({ verb: 'delete', ownOnly: true })
  await lines('/hide-post --reason rude')
  expect(await shown()).toEqual([])
  await expect(lines('/delete', { host: {} })).rejects.toThrow('HASH is missing. Usage: /delete [HASH…]')
})

test('each moderation command says what it did, and the log what came of it', async () => {
  const { post, lines } = await room()
  const short = post.hash.slice(0, 8)
  const script = [
    ['/role "bob lee" admin', 'alice made Bob Lee an admin [applied]'],
    [
      '/hide "bob lee" --channel #dev --private --reason loud',
      'alice hid Bob Lee in #dev (private) [applied]: loud',
    ],
    ['/unhide "bob lee" --channel dev', 'alice unhid Bob Lee in #dev (private) [applied]'],
    [`/hide-post ${short}`, `alice hid post ${short} in #dev [applied]`],
    [`/unhide-post ${short}`, `alice unhid post ${short} in #dev [applied]`],
    [`/drop-post ${short}`, `alice dropped post ${short} in #dev [applied]`],
    [`/undrop-post ${short}`, `alice undropped post ${short} in #dev [applied]`],
    ['/drop-channel #dev', 'alice dropped #dev [applied]'],
    ['/undrop-channel dev', 'alice undropped #dev [applied]'],
    [
      '/block "bob lee" --drop --notify',
      'alice blocked Bob Lee (dropping their posts, with notice) [applied]',
    ],
    [
      '/unblock "bob lee" --undrop',
      expect.stringMatching(/^alice unblocked .+ \(undropping their posts\) \[applied\]$/),
    ],
  ]
  for (const [line, said] of script) expect(await lines(line)).toEqual([said])
  const log = await lines('/mod log')
  expect(log).toHaveLength(script.length)
  expect(log[1]).toContain('[no effect: superseded by its author]: loud')
})

test('seeds are shown and revoked, and roles declined', async () => {
  const { cabal, bob, lines } = await room()
  await cabal.moderation.setSeed([{ publicKey: bob.publicKey, role: 'mod' }])
  expect(await lines('/seed')).toEqual([expect.stringMatching(/mod +Bob Lee$/)])
  await lines('/revoke-seed')
  expect(await lines('/roles')).toEqual([expect.stringMatching(/admin +alice \(you\)$/)])
  await lines('/accept-roles off')
  expect((await cabal.user()).acceptsRoles).toBe(false)
})

test.each([
  ['/role alice boss', '"boss" is not one of admin, mod, user.'],
  ['/hide "bob lee" --channel #', 'The channel has no name.'],
  [`/join cabal://${'ab'.repeat(32)}`, 'That is an invite'],
  [`/join ${'ab'.repeat(32)}`, 'That is an invite'],
  ['/search --limit -1 x', '--limit takes a whole number'],
  ['/quit', 'This client has no /quit.'],
])('%j is refused, and posts nothing', async (line, message) => {
  const { cabal, lines } = await room()
  const before = await cabal.store.usage()
  await expect(lines(line)).rejects.toThrow(message)
  expect(await cabal.store.usage()).toEqual(before)
})

test("the application's commands go to the host, and help lists only those that it has", async () => {
  const host = {
    quit: vi.fn(),
    addCabal: vi.fn(),
    connect: vi.fn(),
    showQr: vi.fn(),
    invite: vi.fn(() => 'cabal://x'),
  }
  const { bob, lines } = await room(host)
  for (const line of ['/quit', '/add <cabal://y>', '/connect example:1', '/qr --admin "bob lee"'])
    await lines(line)
  expect(Object.values(host).map((method) => method.mock.calls)).toEqual([
    [[]],
    [['<cabal://y>']],
    [['example:1']],
    [['cabal://x']],
    [[{ peers: [], seed: [{ publicKey: bob.publicKey, role: 'admin' }] }]],
  ])
  const help = (await lines('/help')).join('\n')
  expect(help).toContain('/quit')
  expect(help).not.toContain('/new')
  expect((await lines('/help /block')).join('\n')).toContain('--notify')
})

test("no command's lines carry another's control characters", async () => {
  const { cabal, bob, lines } = await room()
  const nasty = 'x\x1b[2J\u202e\n\x9by'
  await Promise.all([bob.setName(nasty), bob.setTopic('dev', nasty), bob.send(nasty, nasty)])
  await bob.moderation.hideUser(cabal.publicKey, { channel: nasty, reason: nasty })
  await bob.direct.send(cabal.publicKey, nasty)
  await copy(bob, cabal)
  await cabal.moderation.setRole(bob.publicKey, 'mod', { channel: nasty })
  for (const line of [
    '/users',
    '/names',
    '/channels',
    '/topic',
    '/search x',
    '/modlog',
    '/roles',
    '/dms',
    `/whois ${bob.publicKey}`,
  ]) {
    const output = (await lines(line)).join(' ')
    expect(output).toContain('[2J')
    expect(output).not.toMatch(/[\p{Cc}\u202e]/u)
  }
})

test('commands, flags, names and channels are completed', async () => {
  const { context } = await room()
  const finish = async (typed) => {
    const { start, candidates } = await complete(typed, context)
    return candidates.map((candidate) => typed.slice(0, start) + candidate)
  }
  expect(await finish('/who')).toEqual(['/whoami ', '/whois '])
  expect(await finish('/qu')).toEqual([])
  expect(await finish('/mod unb')).toEqual(['/mod unblock '])
  expect(await finish('/hide b')).toEqual(['/hide "Bob Lee" '])
  expect(await finish('/hide "bob l')).toEqual(['/hide "Bob Lee" '])
  expect(await finish('/hide alice --ch')).toEqual(['/hide alice --channel '])
  expect(await finish('/hide alice --channel d')).toEqual(['/hide alice --channel #dev '])
  expect(await finish('/role "Bob Lee" a')).toEqual(['/role "Bob Lee" admin '])
  expect(await finish('/dm "Bob Lee" ask al')).toEqual(['/dm "Bob Lee" ask alice '])
  expect(await finish('BO')).toEqual(['Bob Lee: '])
  expect(await finish('see #D')).toEqual(['see #dev '])
  expect(await finish('hi @a')).toEqual(['hi @alice '])
  expect(await finish('/nope x')).toEqual([])
})

test('a completed name means the user it was made for, even among look-alikes', async () => {
  const { cabal, bob, context } = await room()
  const twin = await member('bob  lee\u200b', 3)
  await copy(twin, cabal)
  const { candidates } = await complete('/whois bo', context)
  const found = await Promise.all(candidates.map((name) => runLine(`/whois ${name}`, context)))
  expect(found.map(({ records }) => records[0].publicKey)).toEqual([bob.publicKey, twin.publicKey])
})
