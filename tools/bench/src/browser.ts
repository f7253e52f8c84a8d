// The web client's first sync from `cable web` on loopback, and the weight of the least client that a page can be.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { chromium, type Page } from 'playwright-core'
import { medians, repeat } from './statistics.ts'
import { run, Workbench } from './workbench.ts'

/** Times run from the press of Join in a new profile on disk. */
export interface BrowserSync {
  postsPerSecond: number
  /** Until the newest message is on the screen. */
  newestMs: number
  /** The longest that the page went without drawing a frame. */
  longestFrameMs: number
}

export interface BrowserFigures {
  posts: number
  /** Medians over the rounds. Missing if there is no Chromium. */
  sync: BrowserSync | undefined
  /** Cabal, Swarm, WebSocket and IndexedDB: minified, then gzipped. */
  minimalClientBytes: number
  /** Those bytes, shared out by each package's part of the minified code; largest first. */
  bytesByPackage: Record<string, number>
}

const WAIT_MS = 600_000
const CHROMIUM_ARGS = [
  '--disable-gpu',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
]

const textOf = (number: number): string =>
  `Message ${number}, which is about as long as a line of chat usually is.`

/** Runs in the page, and is a string because the loader would put its own helpers into a function. */
const watchSync = (newest: string): string => `new Promise((resolve) => {
  const start = performance.now()
  let last = start, newestMs, longestFrameMs = 0
  document.querySelector('form').requestSubmit()
  requestAnimationFrame(function look() {
    const now = performance.now()
    longestFrameMs = Math.max(longestFrameMs, now - last)
    last = now
    if (!newestMs && document.querySelector('[role=log]')?.textContent.includes('${newest}')) newestMs = now - start
    if (newestMs && document.querySelector('[data-state=online]')) resolve({ ms: now - start, newestMs, longestFrameMs })
    else requestAnimationFrame(look)
  })
  setTimeout(resolve, ${WAIT_MS})
})`

function findChromium(): string | undefined {
  const folders = process.env.PATH?.split(delimiter) ?? []
  const paths = folders.flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  )
  return process.env.CHROMIUM || paths.find((path) => existsSync(path))
}

async function weigh(): Promise<Pick<BrowserFigures, 'minimalClientBytes' | 'bytesByPackage'>> {
  const { outputFiles, metafile } = await build({
    entryPoints: [fileURLToPath(new URL('minimal-client.ts', import.meta.url))],
    bundle: true,
    minify: true,
    format: 'esm',
    conditions: ['@cable/source'],
    metafile: true,
    write: false,
  })
  const code = Buffer.concat(outputFiles.map(({ contents }) => contents))
  const minimalClientBytes = gzipSync(code, { level: 9 }).length
  const shares = new Map<string, number>()
  for (const [path, { bytesInOutput }] of Object.values(metafile.outputs).flatMap(({ inputs }) =>
    Object.entries(inputs),
  )) {
    const name = /.*(?:node_modules|packages)\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1]
    if (name) shares.set(name, (shares.get(name) ?? 0) + (bytesInOutput * minimalClientBytes) / code.length)
  }
  const largestFirst = [...shares]
    .sort((a, b) => b[1] - a[1])
    .map(([name, bytes]) => [name, Math.round(bytes)])
  return { minimalClientBytes, bytesByPackage: Object.fromEntries(largestFirst) }
}

/** Runs `work` with the link to a `cable web` whose cabal has this many messages. */
async function withCabal<Result>(
  cable: string[],
  posts: number,
  work: (link: string) => Promise<Result>,
): Promise<Result> {
  await run(process.execPath, [...cable, 'create'])
  const sending = run(process.execPath, [...cable, 'send', 'default', '--lines'], { maxBuffer: 100 * posts })
  sending.child.stdin?.end(Array.from({ length: posts }, (_, at) => textOf(at + 1)).join('\n'))
  await sending
  const web = spawn(process.execPath, [...cable, 'web', '--listen', '127.0.0.1:0'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  const exited = once(web, 'exit')
  try {
    const link = await new Promise<string>((resolve, reject) => {
      createInterface({ input: web.stdout }).on('line', (line) => line.startsWith('http') && resolve(line))
      exited.then(() => reject(new Error('"cable web" ended without printing a link.')))
    })
    return await work(link)
  } finally {
    web.kill()
    await exited
  }
}

async function syncIn(page: Page, link: string, posts: number): Promise<BrowserSync> {
  page.setDefaultTimeout(WAIT_MS)
  await page.goto(link)
  await page.getByLabel('Your name').fill('reader')
  const seen = await page.evaluate<({ ms: number } & BrowserSync) | undefined>(watchSync(textOf(posts)))
  await page.locator('.connection').click()
  const report = (await page.getByText(/posts in/).textContent()) ?? ''
  const received = Number(/([\d,]+) posts in/.exec(report)?.[1]?.replaceAll(',', ''))
  if (!seen || !(received >= posts)) throw new Error(`The page did not finish its sync: ${report}`)
  return {
    postsPerSecond: (1000 * posts) / seen.ms,
    newestMs: seen.newestMs,
    longestFrameMs: seen.longestFrameMs,
  }
}

async function measureSync(executablePath: string, posts: number, rounds: number): Promise<BrowserSync> {
  const workbench = await Workbench.create()
  const round = (link: string): Promise<BrowserSync> =>
    workbench.scratch(async (profile) => {
      const browser = await chromium.launchPersistentContext(profile, {
        executablePath,
        args: CHROMIUM_ARGS,
        locale: 'en-US',
      })
      return syncIn(await browser.newPage(), link, posts).finally(() => browser.close())
    })
  try {
    const command = await workbench.command()
    const runs = await workbench.scratch((home) =>
      withCabal([command, '--home', home], posts, (link) => repeat(rounds, () => round(link))),
    )
    return medians(runs)
  } finally {
    await workbench.close()
  }
}

/** The messages are of one author, in the channel that is on the screen. */
export async function benchBrowser({ posts = 20_000, rounds = 3 } = {}): Promise<BrowserFigures> {
  const executablePath = findChromium()
  const sync = executablePath ? await measureSync(executablePath, posts, rounds) : undefined
  return { posts, sync, ...(await weigh()) }
}
