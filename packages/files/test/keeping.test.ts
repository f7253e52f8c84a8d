import { VirtualClock } from '@cable/transport/virtual-clock'
import { describe, expect, it } from 'vitest'
import { CHUNK_BYTES } from '../src/link.ts'
import { encodeChunkRequest, MESSAGE } from '../src/messages.ts'
import { connect, content, eventually, host, impostor, same, watched } from './hosts.ts'

const failure = (code) => expect.objectContaining({ code })
const remove = (who, { hash }) => who.publish({ type: 'delete', hashes: [hash] })
const moderate = (who, action, recipient) =>
  who.publish({
    type: 'moderation',
    reason: '',
    localOnly: false,
    channel: 'general',
    recipients: [recipient],
    action,
  })
const block = (who, { key }, notify = false) =>
  who.publish({ type: 'block', reason: '', localOnly: false, recipients: [key], drop: false, notify })

/** Ann has shared a file, and Bob has fetched it. */
async function shared() {
  const [ann, bob] = [await host(), await host()]
  const peer = await connect(bob, ann)
  const bytes = content(2)
  const file = await ann.share(bytes)
  await bob.get(file)
  return { ann, bob, peer, bytes, file }
}

/** Asks for a chunk without asking what is held, and gives the type of the answer. */
async function demand(asker, file) {
  asker.heard.length = 0
  await asker.link.send(MESSAGE.chunkRequest, encodeChunkRequest({ file, index: 0, check: false }))
  await eventually(() => asker.heard).toHaveLength(1)
  return asker.heard[0].messageType
}

describe('the bytes of a file', () => {
  it('are released everywhere when its post is deleted', async () => {
    const { ann, bob, file } = await shared()
    const released = new Promise((resolve) => bob.files.on('released', resolve))
    await remove(ann, file)
    expect(await released).toBe(file.link)
    for (const { storage } of [ann, bob]) await eventually(() => storage.list()).toEqual([])
  })

  it('are released by the time of closing when its post is dropped, but stay when it is hidden', async () => {
    const { bob, file } = await shared()
    await moderate(bob, 'hide-post', file.hash)
    await bob.files.close()
    expect(await bob.storage.list()).toHaveLength(1)
    bob.start()
    await moderate(bob, 'drop-post', file.hash)
    await bob.files.close()
    expect(await bob.storage.list()).toEqual([])
  })

  it('are released on starting if the post went meanwhile, unless another came meanwhile', async () => {
    const ann = await host()
    const [first, second] = [await ann.share(content(1), 'first'), await ann.share(content(1), 'second')]
    await ann.files.close()
    await ann.send('other', `again (66 kB) ${second.link}`)
    await ann.send('other', `just a mention of ${first.link}`)
    for (const file of [first, second]) await remove(ann, file)
    ann.start()
    await eventually(() => ann.storage.list()).toEqual([{ id: second.id, size: second.size }])
    await eventually(ann.holds).toEqual(['again'])
  })

  it('stay, and are served, until the last post that announces them is gone', async () => {
    const { ann, bob, bytes, file } = await shared()
    const again = await bob.share(bytes, 'again')
    await ann.hears(again)
    await remove(ann, file)
    const cat = await host()
    await connect(cat, ann)
    expect(same(await cat.get(again), bytes)).toBe(true)
    await remove(bob, again)
    for (const { storage } of [ann, bob, cat]) await eventually(() => storage.list()).toEqual([])
  })

  it('are released, and the fetch ended, when the post is deleted in the middle', async () => {
    const [ann, bob] = [await host(), await host()]
    await connect(bob, ann)
    const file = await ann.share(content(3))
    await ann.storage.remove(file, 2)
    const getting = expect(bob.get(file)).rejects.toEqual(failure('FILES_RELEASED'))
    await eventually(() => bob.storage.held(file)).toEqual([0, 1])
    await remove(ann, file)
    await getting
    await eventually(() => bob.storage.list()).toEqual([])
  })

  it('survive a sweep by another process while they are being sent', async () => {
    const ann = await host()
    const { flush } = ann.storage
    ann.storage.flush = async (file) => {
      await (await host({ beside: ann, storage: { ...ann.storage, flush } })).files.close()
      await flush(file)
    }
    await ann.share(content(2), 'new')
    expect(await ann.holds()).toEqual(['new'])
  })

  it('can be released by the user, and fetched again', async () => {
    const { bob, bytes, file } = await shared()
    await bob.files.release(file.link)
    expect(await bob.storage.list()).toEqual([])
    expect(same(await bob.get(file), bytes)).toBe(true)
  })
})

describe('a file is withheld', () => {
  it('from a peer whom its author blocks, also by other hosts', async () => {
    const { ann, bob, file } = await shared()
    const eve = await impostor()
    await connect(eve, bob)
    expect(await demand(eve, file)).toBe(MESSAGE.chunkResponse)
    await bob.hears(await block(ann, eve, true))
    expect(await demand(eve, file)).toBe(MESSAGE.absent)
  })

  it('from everyone, and not fetched, once we block its author', async () => {
    const { ann, bob, file } = await shared()
    const other = await ann.share(content(1))
    const cat = await impostor()
    await Promise.all([connect(cat, bob), bob.hears(other)])
    await block(bob, ann)
    expect(await demand(cat, file)).toBe(MESSAGE.absent)
    await expect(bob.files.fetch(other.link)).rejects.toEqual(failure('FILES_BLOCKED'))
  })

  it('in a cabal that does not announce it, even if its chunks are within reach', async () => {
    const [ann, elsewhere, eve] = [await host(), await host(), await impostor()]
    const file = await ann.share(content(1))
    elsewhere.storage.get = ann.storage.get
    await connect(eve, elsewhere)
    expect(await demand(eve, file)).toBe(MESSAGE.absent)
  })
})

describe('a mirror', () => {
  const keepBytes = 5 * CHUNK_BYTES

  async function mirroring() {
    const [ann, mirror] = [await host({ storage: watched() }), await host({ keepBytes })]
    const peer = await connect(mirror, ann)
    const share = async (name, chunks, expected) => {
      const file = await ann.share(content(chunks), name)
      await mirror.hears(file)
      await eventually(mirror.holds).toEqual(expected)
      return file
    }
    return { ann, mirror, peer, share }
  }

  it('passes a file over two hops, and still has it when the sender has left', async () => {
    const { ann, mirror, peer } = await mirroring()
    const [bob, cat, bytes] = [await host(), await host(), content(4)]
    await connect(bob, mirror)
    const file = await ann.share(bytes)
    expect(same(await bob.get(file), bytes)).toBe(true)
    await peer.close()
    await connect(cat, mirror)
    expect(same(await cat.get(file), bytes)).toBe(true)
  })

  it('keeps the newest files that fit, and is never over its quota', async () => {
    const { mirror, share } = await mirroring()
    const { put, list, held } = mirror.storage
    let most = 0
    mirror.storage.put = async (...piece) => {
      await put(...piece)
      most = Math.max(most, (await Promise.all((await list()).map(held))).flat().length)
    }
    await share('a', 2, ['a'])
    await share('b', 2, ['a', 'b'])
    await share('huge', 6, ['a', 'b'])
    await share('c', 3, ['b', 'c'])
    await share('d', 5, ['d'])
    expect(most).toBe(5)
  })

  it('fetches a displaced file again for a user who is waiting', async () => {
    const { mirror, share } = await mirroring()
    const old = await share('old', 3, ['old'])
    await share('new', 3, ['new'])
    const bob = await host()
    await connect(bob, mirror)
    expect(await bob.get(old)).toHaveLength(old.size)
    expect(await mirror.holds()).toEqual(['old'])
  })

  it('gives up nothing for false announcements, nor anything of its own user', async () => {
    const { ann, mirror, share } = await mirroring()
    await mirror.share(content(9), 'own')
    await share('a', 3, ['a', 'own'])
    for (const digit of '01234')
      await ann.send('general', `false (1 MB) cablefile:${digit.repeat(64)}:${keepBytes}`)
    await share('b', 2, ['a', 'b', 'own'])
    await share('c', 5, ['c', 'own'])
  })

  it('is not kept from a true file by false ones that are newer', async () => {
    const [ann, mirror] = [await host(), await host({ keepBytes })]
    await ann.share(content(2), 'true')
    for (const digit of '0123456789')
      await ann.send('general', `false (1 MB) cablefile:${digit.repeat(64)}:${keepBytes}`)
    await connect(mirror, ann)
    await eventually(mirror.holds).toEqual(['true'])
  })

  it('reports a full disk, tries it ever more rarely, and goes on when there is room', async () => {
    const clock = new VirtualClock(Date.now())
    const [ann, mirror] = [await host(), await host({ keepBytes, clock })]
    const { put } = mirror.storage
    mirror.storage.put = () => Promise.reject(new Error('The disk is full.'))
    await connect(mirror, ann)
    await mirror.hears(await ann.share(content(1), 'a'))
    const pass = async (seconds) => {
      for (let step = 0; step < 10 * seconds; step++)
        await clock.advance(100).then(() => new Promise(setImmediate))
    }
    await pass(60)
    const { length: attempts } = mirror.errors.splice(0)
    expect(attempts).toBeGreaterThan(2)
    expect(attempts).toBeLessThan(8)
    mirror.storage.put = put
    await pass(70)
    expect(await mirror.holds()).toEqual(['a'])
  })

  it('skips hidden posts, frees deleted ones, and shrinks to a smaller quota', async () => {
    const { ann, mirror, peer, share } = await mirroring()
    const gone = await share('gone', 1, ['gone'])
    await remove(ann, gone)
    await eventually(() => mirror.storage.list()).toEqual([])
    await peer.close()
    await ann.share(content(2), 'a')
    await ann.share(content(2), 'b')
    await moderate(mirror, 'hide-post', (await ann.share(content(2), 'hidden')).hash)
    await connect(mirror, ann)
    await eventually(mirror.holds).toEqual(['a', 'b'])
    await mirror.files.close()
    mirror.start({ keepBytes: 3 * CHUNK_BYTES })
    await eventually(mirror.holds).toEqual(['b'])
  })
})
