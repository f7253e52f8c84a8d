import type { Hash } from '@cable/codec'
import { checkConnected } from './checks.ts'
import { World, type WorldOptions } from './world.ts'

const CHANNEL = 'default'
const AUTHORS = 5
const POSTS = 20
const TEXT = 'x'.repeat(100)
const GATHERING_MS = 20_000
/** The idle and the busy window are each this long, so that both hold as much of any periodic traffic. */
const WINDOW_MS = 20_000
const POSTING_MS = 15_000

export interface Measurement {
  faults: string[]
  meanLinks: number
  /** From `send` to another member's `message` event, over all posts and members. */
  delayMs: { median: number; p99: number; max: number }
  /** The mean size of a post itself. */
  postBytes: number
  /** What all members sent beyond their idle traffic, divided by posts and by receiving members. */
  bytesForEachPostAndPeer: number
  idleBytesForEachPeerAndSecond: number
}

/** Measures how posts spread through a calm cabal. Only the network takes time: computing is free. */
export async function measure(options: WorldOptions): Promise<Measurement> {
  const world = new World(options)
  const { clock, random, members } = world
  world.gather(GATHERING_MS, 'founder')
  await clock.advance(GATHERING_MS)
  const complaint = await world.until(6 * WINDOW_MS, async () => checkConnected(world))
  if (complaint) world.fault('the check', complaint)
  const cabals = members.flatMap(({ running }) => running?.cabal ?? [])
  const authors = random.sample(cabals, Math.min(AUTHORS, cabals.length))
  for (const author of authors) await author.join(CHANNEL)
  await clock.advance(WINDOW_MS)

  const bytesDuringWindow = async (): Promise<number> => {
    const before = world.bytesSent
    await clock.advance(WINDOW_MS)
    return world.bytesSent - before
  }
  const idleBytes = await bytesDuringWindow()

  const sentAt = new Map<Hash, number>()
  const delays: number[] = []
  let postBytes = 0
  for (const cabal of cabals) {
    cabal.on('message', ({ hash, author }) => {
      if (author !== cabal.publicKey) delays.push(clock.now() - (sentAt.get(hash) ?? Number.NaN))
    })
  }
  for (let index = 0; index < POSTS; index++) {
    const author = random.pick(authors)
    world.after((index * POSTING_MS) / POSTS, async () => {
      if (!author) return
      const startedAt = clock.now()
      const { hash } = await author.send(CHANNEL, TEXT)
      sentAt.set(hash, startedAt)
      const [post] = await author.store.get([hash])
      postBytes += (post?.bytes.length ?? 0) / POSTS
    })
  }
  const busyBytes = await bytesDuringWindow()

  const deliveries = POSTS * (members.length - 1)
  if (delays.length !== deliveries)
    world.fault('the check', `${delays.length} of ${deliveries} messages arrived.`)
  const links = members.reduce((sum, member) => sum + member.neighbours.length, 0)
  await world.end()
  delays.sort((a, b) => a - b)
  const quantile = (share: number): number => delays[Math.ceil(delays.length * share) - 1] ?? Number.NaN
  return {
    faults: world.faults,
    meanLinks: links / members.length,
    delayMs: { median: quantile(0.5), p99: quantile(0.99), max: quantile(1) },
    postBytes,
    bytesForEachPostAndPeer: (busyBytes - idleBytes) / deliveries,
    idleBytesForEachPeerAndSecond: idleBytes / members.length / (WINDOW_MS / 1000),
  }
}
