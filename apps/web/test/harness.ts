// Drives the built client in the Chromium on PATH, or the one that $CHROMIUM names, against the real `cable web`.
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer as createHttpServer } from 'node:http'
import { connect, createServer } from 'node:net'
import { delimiter, extname, join } from 'node:path'
import axe from 'axe-core'
import { chromium } from 'playwright-core'
import { afterAll, expect, onTestFinished } from 'vitest'
import { executable, User } from '../../cli/test/harness.ts'
import { buildWeb } from '../build.js'

const WAIT_MS = 60_000

const onPath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
const executablePath = process.env.CHROMIUM || onPath.find((path) => existsSync(path))
export const hasChromium = executablePath !== undefined

/** A name for loopback that browsers do not count as secure, like a machine on the local network. */
export const INSECURE_HOST = 'cable.test'

// These keep Chromium from calling anyone but the test's servers.
const args = [
  '--disable-gpu',
  '--disable-quic',
  '--no-proxy-server',
  `--host-resolver-rules=MAP ${INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
]

export const siteFolder = join(executable, '..', '..', 'dist', 'web')
await buildWeb(siteFolder)

let launched: ReturnType<typeof chromium.launch> | undefined
afterAll(async () => (await launched)?.close())

/** Starts `cable web`, and adds the `link` that it printed, and its `origin` and `port`. */
export async function startWeb(user, listen = '127.0.0.1:0') {
  const web = user.start('web', '--json', '--listen', listen)
  const { url } = await web.next({ event: 'web' })
  const { origin, port } = new URL(url)
  return Object.assign(web, { link: url, origin, port: Number(port) })
}

/** A command-line user called cleo, with a new cabal. */
export async function founder() {
  const user = new User()
  const invite = await user.run('create', 'garden')
  await user.run('nick', 'cleo')
  return Object.assign(user, { invite })
}

/** Passes connections on to `port`, which can change: a page keeps its origin while its server is restarted. */
export async function frontDoor(port) {
  const door = { port, origin: '', heard: '' }
  const server = createServer((outer) => {
    const inner = connect(door.port, '127.0.0.1')
    outer.on('data', (bytes) => (door.heard += bytes.toString('latin1')))
    outer.pipe(inner).pipe(outer)
    outer.on('error', () => {}).on('close', () => inner.destroy())
    inner.on('error', () => {}).on('close', () => outer.destroy())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return Object.assign(door, { origin: `http://127.0.0.1:${server.address().port}` })
}

/** Serves the built files under a path, with no header of ours and no peer. Gives the page's address. */
export async function staticHost() {
  const types = {
    '.html': 'text/html',
    '.js': 'text/javascript',
    '.css': 'text/css',
    '.svg': 'image/svg+xml',
  }
  const server = createHttpServer(({ url }, response) => {
    const file = join(siteFolder, url.replace(/^\/chat\//, '') || 'index.html')
    if (!url.startsWith('/chat/') || !existsSync(file)) response.writeHead(404).end()
    else response.writeHead(200, { 'content-type': types[extname(file)] ?? '' }).end(readFileSync(file))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return `http://127.0.0.1:${server.address().port}/chat/`
}

/**
 * A browser profile, with storage of its own. The test fails if one of its pages throws, breaks the policy, opens
 * an alert or asks anything of another origin.
 */
export async function profile(options = {}) {
  launched ??= chromium.launch({ executablePath, args })
  const defaults = { viewport: { width: 1280, height: 800 }, locale: 'en-GB', reducedMotion: 'reduce' }
  const context = await (await launched).newContext({ ...defaults, ...options })
  context.setDefaultTimeout(WAIT_MS)
  const faults = []
  const origins = new Set()
  context.on('weberror', (error) => faults.push(error.error().stack))
  context.on('dialog', (dialog) => faults.push(`alert: ${dialog.message()}`) && dialog.dismiss())
  context.on(
    'console',
    (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  )
  context.on('request', (request) => origins.has(new URL(request.url()).origin) || faults.push(request.url()))
  onTestFinished(async () => {
    await context.close()
    expect(faults).toEqual([])
  })
  return {
    context,
    async open(url) {
      origins.add(new URL(url).origin)
      const page = await context.newPage()
      await page.goto(url)
      return new Tab(page)
    },
  }
}

/** Opens a link in a new profile, and accepts it. */
export async function newcomer(link, name, options = {}) {
  const tab = await (await profile(options)).open(link)
  await tab.join(name)
  return tab
}

/** What a user does in one tab. */
class Tab {
  constructor(page) {
    this.page = page
    this.log = page.getByRole('log')
    this.composer = page.locator('textarea')
    this.dialog = page.getByRole('dialog')
  }

  button(name, within = this.page) {
    return within.getByRole('button', { name, exact: typeof name === 'string' })
  }

  async join(name) {
    await this.page.getByLabel('Your name').fill(name)
    await this.button('Join').click()
    await this.composer.waitFor()
  }

  async say(line) {
    await this.composer.fill(line)
    await this.composer.press('Enter')
  }

  /** The row of a message. */
  row(text) {
    return this.log.locator('.row', { has: this.page.getByText(text, { exact: true }) })
  }

  async sees(...texts) {
    for (const text of texts) await this.row(text).waitFor()
  }

  texts() {
    return this.log.locator('.text').allTextContents()
  }

  /** A channel or a conversation in the sidebar. */
  place(name) {
    return this.page.locator('.places').getByRole('button').filter({ hasText: name })
  }

  async visit(name) {
    await this.place(name).click()
    await this.page.getByRole('heading', { level: 1, name }).waitFor()
  }

  async actOn(text) {
    await this.row(text).hover()
    await this.button('Message actions', this.row(text)).click()
  }

  is(state) {
    return this.page.locator(`.connection[data-state=${state}]`).waitFor()
  }

  async publicKey() {
    await this.say('/whoami')
    return /[0-9a-f]{64}/.exec(await this.page.locator('.reply').textContent())[0]
  }

  /** What axe-core finds wrong with the page as it is, in light and in dark. */
  async accessibilityFaults() {
    await this.page.evaluate(`window.axe || (() => {${axe.source}})(), 0`)
    const faults = []
    for (const [colorScheme, options] of [
      ['dark', { runOnly: 'color-contrast' }],
      ['light', {}],
    ]) {
      await this.page.emulateMedia({ colorScheme })
      const { violations } = await this.page.evaluate(
        (given) => window.axe.run({ preload: false, ...given }),
        options,
      )
      faults.push(
        ...violations.flatMap(({ id, nodes }) =>
          nodes.map((node) => `${id} ${node.html} ${node.failureSummary}`),
        ),
      )
    }
    return faults
  }
}
