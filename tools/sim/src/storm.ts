import { CHANNELS, Chatter } from './chatter.ts'
import { checkConnected, checkLogs } from './checks.ts'
import { WAYS_TO_STOP } from './member.ts'
import { World, type WorldOptions } from './world.ts'

const GATHERING_MS = 10_000
const STORM_MS = 70_000
const CHURN = 0.2
const CUTS_FOR_EACH_PEER = 0.1
/** How long after the storm the cabal may take to mend. */
const MENDING_MS = 300_000

export interface StormOptions extends WorldOptions {
  /** How many times someone posts or deletes. */
  actions: number
  /** Leaves the partition in place, to show that the checks can fail. */
  neverHeal?: boolean
}

export interface StormResult {
  /** Empty if the run passed. */
  faults: string[]
  messages: number
  /** From the end of the storm until all logs were identical, to the second. */
  mendedInMs: number
  trace: number
}

/** People chat through churn, cuts and a partition. Afterwards every log must be the same. */
export async function runStorm(options: StormOptions): Promise<StormResult> {
  const world = new World(options)
  const chatter = new Chatter(world)
  const { random } = world
  world.gather(GATHERING_MS, random.chance(0.5) ? 'founder' : 'anyone')
  planChurn(world)
  planCuts(world)
  planPartition(world)
  for (let count = 0; count < options.actions; count++)
    world.after(random.between(1, STORM_MS), () => chatter.act())
  await world.clock.advance(STORM_MS)
  if (!options.neverHeal) world.network.heal()

  const check = async (): Promise<string | undefined> =>
    checkConnected(world) ?? (await checkLogs(world, chatter.messages.keys()))
  let complaint = await world.until(MENDING_MS, check)
  const mendedInMs = world.elapsedMs - STORM_MS
  complaint ??= await checkStillLive(world, chatter)
  if (complaint) world.fault('the check', complaint)
  await world.end()
  return { faults: world.faults, messages: chatter.messages.size, mendedInMs, trace: world.trace }
}

/** Catching up once is not enough: the mended cabal must carry a new message to everyone. */
async function checkStillLive(world: World, chatter: Chatter): Promise<string | undefined> {
  const member = world.random.pick(world.members)
  if (!member?.running) return 'A member went offline.'
  await chatter.say(member, member.running.cabal, CHANNELS[0] ?? '')
  return world.until(MENDING_MS, () => checkLogs(world, chatter.messages.keys()))
}

function planChurn(world: World): void {
  const { random, members } = world
  for (const member of random.sample(members, Math.round(members.length * CHURN))) {
    const stopAt = random.between(GATHERING_MS + 1, STORM_MS - 1000)
    const how = random.pick(WAYS_TO_STOP) ?? 'kill'
    world.after(stopAt, () => member.stop(how))
    world.after(random.between(stopAt + 1, STORM_MS), () => member.start())
  }
}

function planCuts(world: World): void {
  const { random, members, network } = world
  for (const member of random.sample(members, Math.ceil(members.length * CUTS_FOR_EACH_PEER))) {
    world.after(random.between(0, STORM_MS), () =>
      network.cut(member.name, random.pick(member.neighbours) ?? ''),
    )
  }
}

/** It lasts until the storm ends: long enough for heartbeats to give up, and for each side to fill its places. */
function planPartition(world: World): void {
  const { random, members, network } = world
  const size = Math.ceil((members.length * random.between(10, 51)) / 100)
  const island = random.sample(members, size).map(({ name }) => name)
  const silent = random.chance(0.5)
  world.after(random.between(GATHERING_MS, 3 * GATHERING_MS), () => network.partition([island], { silent }))
}
