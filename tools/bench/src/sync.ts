import { readdir, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { withPair } from './children.ts'
import type { Provider } from './jobs/host.ts'
import { median, percentile } from './statistics.ts'
import { run, type Workbench } from './workbench.ts'

export interface ColdSync {
  postsPerSecond: number
  /** The share of the time after which the newest page of every channel could be read. */
  newestPagesShare: number
  liveMedianMs: number
  liveP99Ms: number
  senderMb: number
  receiverMb: number
  receiverCpuMicrosPerPost: number
  senderCpuMicrosPerPost: number
  writtenBytesPerPost: number
  storedBytesPerPost: number
}

/** The standard job: an empty SQLite store fetches the corpus from another process, which may chat meanwhile. */
export function coldSync(
  bench: Workbench,
  count: number,
  provider: Provider,
  { chatting = false } = {},
): Promise<ColdSync> {
  return bench.scratch(async (folder) => {
    const [full, empty] = [await bench.copyCorpus(join(folder, 'full'), count), join(folder, 'empty')]
    return withPair(async (sender, receiver) => {
      const source = await sender.serve(full, provider)
      if (chatting) await sender.startTalking()
      const { posts, totalMs, newestPagesMs, liveDelaysMs } = await receiver.pull(empty, provider, source)
      if (posts !== count) throw new Error(`Only ${posts} of ${count} posts arrived.`)
      const [sent, received] = [await sender.stop(), await receiver.stop()]
      return {
        postsPerSecond: (count * 1000) / totalMs,
        newestPagesShare: newestPagesMs / totalMs,
        liveMedianMs: median(liveDelaysMs),
        liveP99Ms: percentile(liveDelaysMs, 0.99),
        senderMb: sent.residentMb,
        receiverMb: received.residentMb,
        receiverCpuMicrosPerPost: (received.cpuMs * 1000) / count,
        senderCpuMicrosPerPost: (sent.cpuMs * 1000) / count,
        writtenBytesPerPost: (received.writtenMb * 1e6) / count,
        storedBytesPerPost: (await stat(empty)).size / count,
      }
    })
  })
}

/** Bytes in both directions until two hosts are caught up, when one lacks `omitted` scattered old posts. */
export function reconnection(bench: Workbench, count: number, omitted: number): Promise<number> {
  return bench.scratch(async (folder) => {
    const full = await bench.copyCorpus(join(folder, 'full'), count)
    const other = await bench.copyCorpus(join(folder, 'other'), count, omitted)
    return withPair(async (sender, receiver) => {
      const { posts, bytesOnWire } = await receiver.pull(other, 'sodium', await sender.serve(full, 'sodium'))
      if (posts !== omitted) throw new Error(`${posts} posts arrived where ${omitted} were missing.`)
      await Promise.all([sender.stop(), receiver.stop()])
      return bytesOnWire
    })
  })
}

/** The median time of the whole command `cable log --limit 50`, for stores of each size, taken in turns. */
export async function startUpMs(
  bench: Workbench,
  counts: readonly number[],
  runs: number,
): Promise<number[]> {
  const command = await bench.command()
  return bench.scratch(async (folder) => {
    const homes = counts.map((count) => ({ count, home: join(folder, `${count}`), times: [] as number[] }))
    const cable = (home: string, ...args: string[]) =>
      run(process.execPath, [command, '--home', home, ...args])
    for (const { count, home } of homes) {
      await cable(home, 'create')
      await cable(home, 'whoami')
      const store = (await readdir(home, { recursive: true })).find((path) => path.endsWith('.sqlite'))
      if (store === undefined) throw new Error('The command made no store.')
      await rm(join(home, store))
      await bench.copyCorpus(join(home, store), count)
    }
    for (let round = 0; round < runs; round++) {
      for (const { home, times } of homes) {
        const start = performance.now()
        const { stdout } = await cable(home, 'log', 'channel-0', '--limit', '50', '--json')
        times.push(performance.now() - start)
        if (stdout.trim().split('\n').length !== 50) throw new Error('The command did not print 50 messages.')
      }
    }
    return homes.map(({ times }) => median(times))
  })
}
