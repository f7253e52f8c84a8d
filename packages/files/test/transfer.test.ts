import { messagePair } from '@cable/transport'
import { describe, expect, it, vi } from 'vitest'
import { CHUNK_BYTES } from '../src/link.ts'
import { decodeChunkRequest, encodeChunkRequest, encodeHoldings, MESSAGE } from '../src/messages.ts'
import { connect, content, eventually, host, impostor, same, watched } from './hosts.ts'

const range = (length) => Array.from({ length }, (_, index) => index)
const failure = (code) => expect.objectContaining({ code })

/** Claims all of a file of `count` chunks, and answers requests for them with `onChunk`. */
const claiming = (count, onChunk) =>
  impostor((message, reply) => {
    if (message.messageType === MESSAGE.holdingsRequest)
      reply(MESSAGE.holdingsResponse, encodeHoldings(range(count)))
    else onChunk(decodeChunkRequest(message.payload), reply)
  })

describe('a transfer', () => {
  it.each([0, 0.01, 1, 70.5])(
    'brings a file of %s chunks, and reports progress to its end',
    async (count) => {
      const [ann, bob] = [await host(), await host()]
      await connect(bob, ann)
      const bytes = content(count)
      const file = await ann.share(new Blob([bytes]))
      const seen = []
      expect(same(await bob.get(file, { onProgress: (it) => seen.push(it.bytes) }), bytes)).toBe(true)
      expect([seen[0], seen.at(-1)]).toEqual([0, bytes.length])
      expect(await bob.files.list()).toEqual([{ ...file, heldBytes: bytes.length, mirrored: false }])
    },
  )

  it('shows a plain peer the announcement as text, and sends it no file message', async () => {
    const [ann, old] = [await host(), await host({ plain: true })]
    const peer = await connect(ann, old)
    const file = await ann.share(content(1), 'notes.txt')
    await old.hears(file)
    expect(peer.extensions).toEqual([])
    expect((await old.store.page('general')).posts[0].text).toBe(`notes.txt (66 kB) ${file.link}`)
  })

  it('takes different chunks from several peers at once, none of which has them all', async () => {
    const bytes = content(40)
    const [bob, ...holders] = [
      await host(),
      await host({ storage: watched() }),
      await host({ storage: watched() }),
    ]
    const [file] = await Promise.all(holders.map((holder) => holder.share(bytes)))
    for (const [at, holder] of holders.entries()) {
      await holder.storage.remove(file, 39 * at)
      const { get } = holder.storage
      const allAreAsked = () => holders.every(({ storage }) => storage.reads.length > 0)
      holder.storage.get = async (...which) => {
        const piece = await get(...which)
        await vi.waitUntil(allAreAsked, 30_000)
        return piece
      }
      await connect(bob, holder)
    }
    expect(same(await bob.get(file), bytes)).toBe(true)
    const reads = holders.map(({ storage }) => storage.reads)
    expect(reads.flat().sort((a, b) => a - b)).toEqual(range(40))
  })

  it('can be cancelled, and after a restart asks only for what is missing', async () => {
    const [ann, bob] = [await host({ storage: watched() }), await host()]
    const bytes = content(100)
    const file = await ann.share(bytes)
    const peer = await connect(bob, ann)
    const controller = new AbortController()
    const { put } = bob.storage
    bob.storage.put = (...piece) => put(...piece).then(() => piece[1] === 10 && controller.abort('Enough.'))
    await expect(bob.get(file, { signal: controller.signal })).rejects.toBe('Enough.')
    // Both ends, so that no read for the old connection is still to come.
    await Promise.all([bob.files.close(), ann.files.close(), peer.close()])
    const held = await bob.storage.held(file)
    expect(held.length).toBeGreaterThan(10)

    for (const each of [ann, bob]) each.start()
    await expect(bob.read(file.link)).rejects.toEqual(failure('FILES_INCOMPLETE'))
    await connect(bob, ann)
    ann.storage.reads.length = 0
    expect(same(await bob.get(file), bytes)).toBe(true)
    expect(ann.storage.reads).toEqual(range(100).filter((index) => !held.includes(index)))
  })

  it('goes on with a peer that connects later, and serves two callers with one transfer', async () => {
    const [ann, old, bob] = [await host({ storage: watched() }), await host(), await host()]
    const file = await ann.share(content(5))
    await Promise.all([connect(old, ann), connect(bob, old)])
    await bob.hears(file)
    await expect(bob.files.fetch(file.link, { patienceMs: 0 })).rejects.toEqual(failure('FILES_UNAVAILABLE'))
    const both = Promise.all([bob.files.fetch(file.link), bob.files.fetch(file.link)])
    await connect(bob, ann)
    expect(await both).toEqual([file, file])
    expect(ann.storage.reads).toEqual(range(5))
  })

  it('is done by another process on the same store, if only that one has a source', async () => {
    const [ann, server] = [await host(), await host()]
    const command = await host({ beside: server, storage: server.storage })
    await connect(server, ann)
    const bytes = content(5)
    expect(same(await command.get(await ann.share(bytes)), bytes)).toBe(true)
  })

  it('keeps so few chunks under way on a slow link that chat waits behind at most two', async () => {
    let now = Date.now()
    const clock = {
      now: () => now,
      after: (ms, run) =>
        (
          (timer) => () =>
            clearTimeout(timer)
        )(setTimeout(run, ms)),
    }
    const [ann, bob] = [await host({ storage: watched() }), await host({ clock })]
    const [here, there] = messagePair()
    const queued = []
    // Each chunk takes a quarter of a second to cross.
    const read = async () => {
      const message = await here.read()
      if (message?.length > CHUNK_BYTES) {
        await new Promise(setImmediate)
        now += 250
        queued.push(ann.storage.reads.length - queued.length)
      }
      return message
    }
    const slow = {
      read,
      write: (all) => here.write(all),
      close: () => here.close(),
      abort: () => here.abort(),
    }
    await connect(bob, ann, [slow, there])
    await bob.get(await ann.share(content(40)))
    expect(queued).toHaveLength(40)
    expect(Math.max(...queued)).toBeLessThanOrEqual(2)
  })

  it('refuses a file over the limit, one that changes, and one that no message shares', async () => {
    const [ann, bob] = [await host(), await host({ limits: { fileBytes: 1000 } })]
    await connect(bob, ann)
    await expect(bob.share(content(1))).rejects.toEqual(failure('FILES_TOO_LARGE'))
    await expect(bob.get(await ann.share(content(1)))).rejects.toEqual(failure('FILES_TOO_LARGE'))
    const first = content(1)
    const growing = { size: 2 * CHUNK_BYTES, read: async () => Buffer.concat([first, content(1)]) }
    await expect(ann.share(growing)).rejects.toEqual(failure('FILES_SOURCE_CHANGED'))
    await eventually(() => ann.storage.list()).toHaveLength(1)
    await expect(bob.files.fetch(`cablefile:${'0'.repeat(64)}:1`)).rejects.toEqual(
      failure('FILES_NOT_ANNOUNCED'),
    )
  })

  it('passes on the failure of a full disk', async () => {
    const [ann, bob] = [await host(), await host()]
    await connect(bob, ann)
    bob.storage.put = () => Promise.reject(new Error('The disk is full.'))
    await expect(bob.get(await ann.share(content(5)))).rejects.toThrow('The disk is full.')
  })
})

describe('a bad peer', () => {
  async function fetchPast(bad, options) {
    const [ann, bob] = [await host(), await host(options)]
    const bytes = content(8)
    const file = await ann.share(bytes)
    await bob.store.ingest(await ann.store.get([file.hash]))
    const peer = await connect(bob, bad)
    const getting = bob.get(file)
    await eventually(() => bad.heard.length).toBeGreaterThan(2)
    return { peer, finish: async () => same((await Promise.all([getting, connect(bob, ann)]))[0], bytes) }
  }

  it('is disconnected for bad chunks, of which none is stored', async () => {
    const liar = await claiming(8, (_, reply) => reply(MESSAGE.chunkResponse, content(1 + 96 / CHUNK_BYTES)))
    const { peer, finish } = await fetchPast(liar)
    expect(await peer.closed).toEqual({ reason: 'The peer sent bad chunks of a file.', misbehaved: true })
    expect(await finish()).toBe(true)
  })

  it('that never delivers is passed over, long before its requests time out', async () => {
    const { finish } = await fetchPast(await claiming(8, () => {}), { limits: { answerMs: 3_600_000 } })
    expect(await finish()).toBe(true)
  })

  it.each([
    ['says nothing', () => impostor()],
    ['claims and never delivers', () => claiming(2, () => {})],
    ['claims and then denies', () => claiming(2, (_, reply) => reply(MESSAGE.absent, new Uint8Array(0)))],
    ['claims more than there is', () => claiming(3, () => {})],
  ])('that %s cannot keep a fetch waiting', async (_, make) => {
    const [ann, bob] = [await host(), await host({ limits: { answerMs: 200 } })]
    const file = await ann.share(content(2))
    await bob.store.ingest(await ann.store.get([file.hash]))
    await connect(bob, await make())
    await expect(bob.get(file, { patienceMs: 100 })).rejects.toEqual(failure('FILES_UNAVAILABLE'))
  })

  it('that floods us is served no faster than the limit, and turned down past its queue', async () => {
    const clock = { now: () => 1e12, after: () => () => {} }
    const ann = await host({ clock, limits: { chunksPerSecond: 10, queuedFileRequests: 20 } })
    const flooder = await impostor()
    const limits = []
    ann.sync.on('limit', (_, reason) => limits.push(reason))
    const file = await ann.share(content(0.01))
    const peer = await connect(flooder, ann)
    for (const _ of range(200)) {
      await flooder.link.send(MESSAGE.chunkRequest, encodeChunkRequest({ file, index: 0, check: false }))
    }
    await peer.ping()
    await eventually(() => flooder.heard.length).toBeGreaterThanOrEqual(180)
    const chunks = flooder.heard.filter(({ messageType }) => messageType === MESSAGE.chunkResponse)
    expect(chunks.length).toBeGreaterThanOrEqual(10)
    expect(chunks.length).toBeLessThanOrEqual(18)
    expect(limits).toContain('The peer has more than 20 requests for files waiting.')
    expect(limits).toContain('The peer asks for more than 10 chunks a second, so they are slowed.')
  })
})

describe('a damaged disk', () => {
  it('costs an honest peer the chunk, and not the connection', async () => {
    const [ann, bob] = [await host(), await host()]
    const file = await ann.share(content(3))
    await ann.storage.put(file, 1, content(1))
    const peer = await connect(bob, ann)
    await expect(bob.get(file, { patienceMs: 1000 })).rejects.toEqual(failure('FILES_UNAVAILABLE'))
    expect([await ann.storage.held(file), await bob.storage.held(file)]).toEqual([
      [0, 2],
      [0, 2],
    ])
    expect(await peer.ping()).toBeDefined()
  })

  it('is noticed on reading, and mended by one fetch', async () => {
    const [ann, bob] = [await host(), await host()]
    await connect(bob, ann)
    const bytes = content(20)
    const file = await ann.share(bytes)
    await bob.get(file)
    for (const index of [1, 19]) (await bob.storage.get(file, index))[500] ^= 1
    await expect(bob.read(file.link)).rejects.toEqual(failure('FILES_DAMAGED'))
    expect(same(await bob.get(file), bytes)).toBe(true)
  })
})
