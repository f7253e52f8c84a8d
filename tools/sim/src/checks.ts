import type { Cabal } from '@cable/client'
import type { Hash } from '@cable/codec'
import { CHANNELS } from './chatter.ts'
import type { World } from './world.ts'

// Each check returns a complaint, or nothing.

/** Whether links lead from every member to every other. */
export function checkConnected({ members }: World): string | undefined {
  const byName = new Map(members.map((member) => [member.name, member]))
  const reached = new Set(members.slice(0, 1))
  for (const member of reached) {
    for (const name of member.neighbours) {
      const neighbour = byName.get(name)
      // A half-open link is listed at one end only.
      if (neighbour && !reached.has(neighbour) && neighbour.neighbours.includes(member.name))
        reached.add(neighbour)
    }
  }
  const cutOff = members.filter((member) => !reached.has(member)).map(({ name }) => name)
  return cutOff.length === 0 ? undefined : `${cutOff.length} members are cut off, among them ${cutOff[0]}.`
}

/** Whether all members hold the same posts, show them in the same order, and show just the expected messages. */
export async function checkLogs(world: World, expected: Iterable<Hash>): Promise<string | undefined> {
  const cabals = world.members.flatMap(({ running }) => running?.cabal ?? [])
  const [first] = cabals
  if (!first || cabals.length < world.members.length) return 'Some members are offline.'
  const counts = await Promise.all(cabals.map(async ({ store }) => (await store.usage()).posts))
  const odd = counts.findIndex((count) => count !== counts[0])

  const reference = await readLog(first)
  for (const [index, cabal] of cabals.entries()) {
    // Reading every log is slow, so one that is known to differ is enough.
    if (index === 0 || (odd !== -1 && index !== odd)) continue
    const difference = describeDifference(reference, await readLog(cabal))
    if (difference) return `peer0 and peer${index} differ: ${difference}`
  }
  const shown = reference.filter((line) => line.startsWith('shows text')).map((line) => line.slice(-64))
  const difference = describeDifference([...expected].sort(), shown.sort())
  return difference && `The messages posted and the messages shown differ: ${difference}`
}

async function readLog(cabal: Cabal): Promise<string[]> {
  const lines = new Set<string>()
  for await (const posts of cabal.store.posts())
    for (const post of posts) lines.add(`holds ${post.type} ${post.hash}`)
  const log = [...lines].sort()
  for (const channel of CHANNELS) {
    const { entries, more } = await cabal.timeline(channel, { limit: 1000 })
    if (more) throw new Error(`The channel ${channel} is too long to compare.`)
    log.push(...entries.map(({ type, name, hash }) => `shows ${type} in ${channel} by "${name}" ${hash}`))
    log.push(`has the topic "${(await cabal.store.channel(channel))?.topic}" in ${channel}`)
    log.push(`has the members ${await cabal.store.members(channel)} in ${channel}`)
  }
  return log
}

function describeDifference(a: readonly string[], b: readonly string[]): string | undefined {
  const [inA, inB] = [new Set(a), new Set(b)]
  const onlyA = a.find((line) => !inB.has(line))
  if (onlyA) return `only the first ${onlyA}`
  const onlyB = b.find((line) => !inA.has(line))
  if (onlyB) return `only the second ${onlyB}`
  return a.join() === b.join() ? undefined : 'in their order'
}
