import { benchBrowser } from './browser.ts'
import type { Bar } from './chart.ts'
import { withChild, withPair } from './children.ts'
import { benchFiles } from './files.ts'
import type { Implementation } from './jobs/streams.ts'
import { atLeast, atMost, figure, type Row } from './report.ts'
import { median, medians, repeat } from './statistics.ts'
import { type ColdSync, coldSync, reconnection, startUpMs } from './sync.ts'
import type { Workbench } from './workbench.ts'

export interface Run {
  bench: Workbench
  runs: number
  bars: Bar[]
  standard?: ColdSync
}

const STANDARD = 100_000
const MILLION = 1_000_000
const NOBLE = 20_000
const CABAL_CORE = 10_000

async function standardJob(run: Run): Promise<ColdSync> {
  run.standard ??= medians(await repeat(run.runs, () => coldSync(run.bench, STANDARD, 'sodium')))
  return run.standard
}

async function medianInChild(
  runs: number,
  measure: Parameters<typeof withChild<number>>[0],
): Promise<number> {
  return median(await repeat(runs, () => withChild(measure)))
}

function memory({ senderMb, receiverMb }: ColdSync): Row[] {
  return [
    atMost('Resident memory, receiver', receiverMb, 300, 'MB'),
    atMost('Resident memory, sender', senderMb, 300, 'MB'),
  ]
}

async function standard(run: Run): Promise<Row[]> {
  const ours = await standardJob(run)
  const chatting = medians(
    await repeat(run.runs, () => coldSync(run.bench, STANDARD, 'sodium', { chatting: true })),
  )
  const verifying = await medianInChild(run.runs, (child) => child.verificationRate('sodium'))
  const folder = await run.bench.cabalCore()
  const cabalCore = await medianInChild(run.runs, (child) => child.cabalCoreRate(folder, CABAL_CORE))
  run.bars.push(
    { label: '@cable with sodium, 100,000 posts', perSecond: ours.postsPerSecond, isOurs: true },
    { label: 'sodium-native, only verifying, one core', perSecond: verifying, isOurs: false },
    { label: 'cabal-core 16, one author, in memory', perSecond: cabalCore, isOurs: false },
  )
  return [
    figure('Sync of 100,000 posts with sodium', ours.postsPerSecond, 'posts/s'),
    figure('cabal-core 16, in memory', cabalCore, 'posts/s'),
    figure('sodium-native verifying on one core', verifying, 'posts/s'),
    atLeast('Against cabal-core', ours.postsPerSecond / cabalCore, 1.3),
    atLeast('Against verifying alone', ours.postsPerSecond / verifying, 0.7),
    atMost('Newest page of every channel stored after', 100 * ours.newestPagesShare, 5, '% of the time'),
    figure('The sync, while the sender posts 20 messages a second', chatting.postsPerSecond, 'posts/s'),
    figure('Delay of those messages, median', chatting.liveMedianMs, 'ms'),
    atMost('Delay of those messages, 99th percentile', chatting.liveP99Ms, 250, 'ms'),
    ...memory(ours),
    figure('CPU time, receiver', ours.receiverCpuMicrosPerPost, 'µs a post'),
    figure('CPU time, sender', ours.senderCpuMicrosPerPost, 'µs a post'),
    figure('Written to disk', ours.writtenBytesPerPost, 'bytes a post'),
    figure('Size of the store', ours.storedBytesPerPost, 'bytes a post'),
  ]
}

async function noble({ bench, runs, bars }: Run): Promise<Row[]> {
  const { postsPerSecond } = medians(await repeat(runs, () => coldSync(bench, NOBLE, 'noble')))
  const verifying = await medianInChild(runs, (child) => child.verificationRate('noble'))
  bars.push(
    { label: '@cable in pure JavaScript, 20,000 posts', perSecond: postsPerSecond, isOurs: true },
    { label: 'noble, only verifying, one at a time', perSecond: verifying, isOurs: false },
  )
  return [
    figure('Sync of 20,000 posts on noble alone', postsPerSecond, 'posts/s'),
    figure('noble verifying one at a time', verifying, 'posts/s'),
    atLeast('Against verifying alone', postsPerSecond / verifying, 5),
  ]
}

async function million(run: Run): Promise<Row[]> {
  const { postsPerSecond: standardRate } = await standardJob(run)
  const ours = await coldSync(run.bench, MILLION, 'sodium')
  const [small = Number.NaN, large = Number.NaN] = await startUpMs(run.bench, [1000, MILLION], 5 * run.runs)
  run.bars.push({
    label: '@cable with sodium, 1,000,000 posts',
    perSecond: ours.postsPerSecond,
    isOurs: true,
  })
  return [
    figure('Sync of 1,000,000 posts (one run)', ours.postsPerSecond, 'posts/s'),
    atLeast('Against 100,000 posts', ours.postsPerSecond / standardRate, 0.7),
    ...memory(ours),
    figure('`cable log --limit 50` at 1,000 posts', small, 'ms'),
    figure('`cable log --limit 50` at 1,000,000 posts', large, 'ms'),
    atMost('The second against the first', large / small, 1.5, '×'),
  ]
}

async function reconnect({ bench, runs }: Run): Promise<Row[]> {
  const kilobytes = async (omitted: number): Promise<number> =>
    median(await repeat(runs, () => reconnection(bench, STANDARD, omitted))) / 1000
  return [
    atMost('100,000 posts in common', await kilobytes(0), 32, 'KB'),
    atMost('The same, but 10 scattered old posts differ', await kilobytes(10), 100, 'KB'),
  ]
}

async function streams({ runs }: Run): Promise<Row[]> {
  const measure = (implementation: Implementation) =>
    withPair(async (listener, dialler) => {
      const address = await listener.acceptStreams(implementation)
      return {
        handshakes: await dialler.handshakeRate(implementation, address),
        small: await dialler.frameRate(implementation, address, 200),
        large: await dialler.frameRate(implementation, address, 60_000),
      }
    })
  const rounds = await repeat(runs, async () => ({
    ours: await measure('ours'),
    theirs: await measure('noise-handshake'),
  }))
  const [ours, theirs] = [
    medians(rounds.map((round) => round.ours)),
    medians(rounds.map((round) => round.theirs)),
  ]
  const kinds = [
    ['Handshakes', 'handshakes', 'a second'],
    ['Frames of 200 B', 'small', 'MB/s'],
    ['Frames of 60 KB', 'large', 'MB/s'],
  ] as const
  return kinds.flatMap(([what, field, unit]) => [
    figure(what, ours[field], unit),
    atLeast(`${what}, against noise-handshake`, ours[field] / theirs[field], 1),
  ])
}

async function files({ runs }: Run): Promise<Row[]> {
  const { fileMegabytesPerSecond, streamMegabytesPerSecond, ratio } = await benchFiles({ rounds: runs })
  return [
    figure('A file, from disk to disk', fileMegabytesPerSecond, 'MB/s'),
    figure('The bare encrypted stream', streamMegabytesPerSecond, 'MB/s'),
    atLeast('The first against the second', ratio, 0.5),
  ]
}

async function browser({ runs }: Run): Promise<Row[]> {
  const { sync, minimalClientBytes, bytesByPackage } = await benchBrowser({ rounds: runs })
  const syncing = sync
    ? [
        figure('Sync of 20,000 posts into IndexedDB', sync.postsPerSecond, 'posts/s'),
        figure('Newest message on the screen after', sync.newestMs, 'ms'),
        figure('Longest frame meanwhile', sync.longestFrameMs, 'ms'),
      ]
    : [{ what: 'Sync', figure: 'not run: no Chromium on PATH' }]
  const largest = Object.entries(bytesByPackage).filter(([, bytes]) => bytes >= 4000)
  return [
    ...syncing,
    atMost('A minimal client, gzipped', minimalClientBytes / 1000, 70, 'KB'),
    ...largest.map(([name, bytes]) => figure(`… of which ${name}`, bytes / 1000, 'KB')),
  ]
}

export const SUITES: Record<string, (run: Run) => Promise<Row[]>> = {
  standard,
  noble,
  million,
  reconnect,
  streams,
  files,
  browser,
}
