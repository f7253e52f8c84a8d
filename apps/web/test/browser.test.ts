import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import {
  founder,
  frontDoor,
  hasChromium,
  INSECURE_HOST,
  newcomer,
  profile,
  startWeb,
  staticHost,
} from './harness.ts'

describe.skipIf(!hasChromium)('in Chromium', { timeout: 240_000 }, () => {
  it('two profiles and a command-line peer chat, go offline, write, reload and converge', async () => {
    const cleo = await founder()
    const web = await startWeb(cleo)
    const door = await frontDoor(web.port)
    const link = `${door.origin}/#${cleo.invite}`
    const [ada, bo] = await Promise.all([newcomer(link, 'ada'), newcomer(link, 'bo')])
    expect(ada.page.url()).toBe(`${door.origin}/`)
    await Promise.all([ada.say('from ada'), bo.say('from bo'), cleo.run('send', 'default', 'from cleo')])
    for (const tab of [ada, bo]) {
      await tab.sees('from ada', 'from bo', 'from cleo')
      await tab.page.evaluate(() => navigator.serviceWorker.ready.then(() => {}))
    }
    await ada.button('bo', ada.page.getByRole('list', { name: 'Online', exact: true })).waitFor()
    await ada.page.getByRole('img', { name: 'Connected to cleo' }).waitFor()
    const key = await ada.publicKey()

    await web.stop()
    await cleo.run('send', 'default', 'cleo alone')
    for (const [tab, text] of [
      [ada, 'ada alone'],
      [bo, 'bo alone'],
    ]) {
      await tab.is('offline')
      await tab.say(text)
      await tab.sees(text)
      await tab.page.reload()
      await tab.row(text).getByRole('img', { name: 'No peer has confirmed it yet' }).waitFor()
    }
    expect(await ada.texts()).not.toContain('bo alone')

    door.port = (await startWeb(cleo)).port
    // As when the network comes back, which spares the wait for the next try.
    for (const tab of [ada, bo]) await tab.page.evaluate(() => dispatchEvent(new Event('online')))
    for (const tab of [ada, bo]) await tab.sees('ada alone', 'bo alone', 'cleo alone')
    await ada
      .row('ada alone')
      .getByRole('img', { name: /^Stored by/ })
      .waitFor()
    const texts = await cleo.texts('default')
    expect(texts).toHaveLength(6)
    expect([await ada.texts(), await bo.texts()]).toEqual([texts, texts])
    expect(await ada.publicKey()).toBe(key)
    expect(door.heard).toContain('GET / HTTP/1.1')
    for (const secret of [cleo.invite.replace('cabal://', ''), 'from ada'])
      expect(door.heard).not.toContain(secret)
  })

  it('keeps markup in a name, topic, channel and message inert, on a static host', async () => {
    const markup = (what) => `<img src=x onerror=alert(${what})>`
    const message = `${markup(4)}<script>alert(5)</script> javascript:alert(6) https://example.org/a?b=1&c`
    const cleo = await founder()
    await cleo.run('nick', markup(1))
    await cleo.run('channel', 'topic', markup(2), markup(3))
    await cleo.run('send', markup(2), message)
    const { address } = await cleo.serve('--listen', 'ws://127.0.0.1:0')
    const ada = await newcomer(`${await staticHost()}#${cleo.invite}`, 'ada')
    await ada.button('Add a peer').click()
    await ada.dialog.getByLabel('Add a peer').fill(address)
    await ada.button('Connect').click()
    await ada.button('Close').click()
    await ada.sees(message)
    await ada.button(markup(1), ada.log).waitFor()
    await ada.page.getByRole('heading', { level: 1, name: markup(2) }).waitFor()
    expect(await ada.page.locator('.topic').textContent()).toBe(markup(3))
    await ada.button('Search').click()
    await ada.page.getByRole('searchbox').fill('<SCRIPT>')
    expect(await ada.page.locator('mark').textContent()).toBe('<script>')
    await ada.actOn(message)
    await ada.dialog.getByText(message).waitFor()

    expect(await ada.page.locator('body').locator('img, script').count()).toBe(0)
    const links = await ada.page
      .locator('a')
      .evaluateAll((all) => all.map(({ href, rel }) => ({ href, rel })))
    expect(links).toEqual([{ href: 'https://example.org/a?b=1&c', rel: 'noopener noreferrer' }])
  })

  it('gives two tabs that join at once one identity and one store, even on plain HTTP', async () => {
    const cleo = await founder()
    const link = `http://${INSECURE_HOST}:${(await startWeb(cleo)).port}/#${cleo.invite}`
    const browser = await profile()
    const tabs = await Promise.all([browser.open(link), browser.open(link)])
    expect(await tabs[0].page.evaluate(() => isSecureContext)).toBe(false)
    for (const { page } of tabs) await page.getByLabel('Your name').fill('ada')
    await tabs[0].page.evaluate(() => {
      window.signal = new BroadcastChannel('go')
      window.signal.onmessage = () => document.querySelector('form').requestSubmit()
    })
    await tabs[1].page.evaluate(() => {
      new BroadcastChannel('go').postMessage('')
      document.querySelector('form').requestSubmit()
    })
    const lines = tabs.map((_, tab) => [1, 2, 3, 4].map((line) => `tab ${tab} line ${line}`))
    await Promise.all(
      tabs.map(async (tab, at) => {
        for (const line of lines[at]) await tab.say(line)
      }),
    )
    for (const tab of tabs) await tab.sees(...lines.flat())
    for (const line of lines.flat())
      await tabs[0]
        .row(line)
        .getByRole('img', { name: /^Stored by/ })
        .waitFor()

    const [first, second] = await Promise.all(tabs.map((tab) => tab.publicKey()))
    expect(second).toBe(first)
    const log = await cleo.json('log', 'default')
    expect(log.map(({ author }) => author)).toEqual(Array(8).fill(first))
    for (const tab of tabs) expect(await tab.texts()).toEqual(log.map(({ text }) => text))

    await tabs[0].button('Settings').click()
    await tabs[0].page.getByText('Forget this cabal').click()
    await tabs[0].button('Forget it').click()
    for (const tab of tabs) await tab.button('Create a cabal').waitFor()
    const names = () =>
      tabs[0].page.evaluate(async () => (await indexedDB.databases()).map(({ name }) => name))
    await expect.poll(names, { timeout: 30_000 }).toEqual(['cable'])
  })

  it('carries direct messages and files, and previews only raster images', async () => {
    const cleo = await founder()
    const { link } = await startWeb(cleo)
    const [ada, bo] = await Promise.all([newcomer(link, 'ada'), newcomer(link, 'bo')])
    await ada.button('New direct message').click()
    await ada.button('bo', ada.dialog).click()
    await ada.say('between us')
    await bo.place('1 unread').waitFor()
    await bo.visit('ada')
    await bo.sees('between us')
    await bo.place('unread').waitFor({ state: 'detached' })
    expect(cleo.filesHolding('between us')).toEqual([])

    for (const tab of [ada, bo]) await tab.say('/join photos')
    for (const { page } of [ada, bo]) await page.getByRole('heading', { level: 1, name: 'photos' }).waitFor()
    const image = await ada.page.screenshot({ clip: { x: 0, y: 0, width: 120, height: 80 } })
    const drawing = Buffer.from(
      '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)"/>',
    )
    const files = { 'real.png': image, 'fake.png': drawing, 'page.html': randomBytes(200_000) }
    await ada.page
      .locator('input[type=file]')
      .setInputFiles(Object.entries(files).map(([name, buffer]) => ({ name, buffer, mimeType: 'image/png' })))
    await ada.button('Send').click()

    // Browsers cannot reach each other, so the files come by way of the peer between them.
    const shown = bo.log.getByRole('img', { name: 'real.png' })
    expect(await shown.evaluate((element) => element.decode().then(() => element.naturalWidth))).toBe(120)
    // A preview that starts or ends under the pointer changes the buttons and moves them.
    await bo.button('Download page.html').waitFor()
    const previewing = bo.log.getByRole('progressbar').or(bo.button('Preview fake.png'))
    await previewing.first().waitFor({ state: 'detached' })
    for (const name of ['fake.png', 'page.html']) {
      const [download] = await Promise.all([
        bo.page.waitForEvent('download'),
        bo.button(`Download ${name}`).click(),
      ])
      expect(download.suggestedFilename()).toBe(name)
      expect(readFileSync(await download.path()).equals(files[name])).toBe(true)
    }
    expect(await bo.log.locator('img').count()).toBe(1)
    expect(await bo.accessibilityFaults()).toEqual([])

    await ada.actOn('real.png')
    await ada.button('Delete message').click()
    await shown.waitFor({ state: 'detached' })
  })

  it('shows the newest of 20,000 posts first, answers during the sync, and scrolls in a bounded page', async () => {
    const cleo = await founder()
    const lines = Array.from({ length: 20_000 }, (_, at) => `line ${at + 1}`)
    expect((await cleo.pipe(lines.join('\n'), 'send', 'default', '--lines')).status).toBe(0)
    const ada = await (await profile()).open((await startWeb(cleo)).link)
    await ada.page.evaluate(() => {
      window.events = new Set()
      new MutationObserver(() => {
        const texts = [...document.querySelectorAll('.text')].map(({ textContent }) => textContent)
        for (const text of ['line 20000', 'line 1', 'typed meanwhile'])
          if (texts.includes(text)) events.add(text)
        if (document.querySelector('.sync progress')?.value > 15_000) events.add('mostly synced')
      }).observe(document.body, { subtree: true, childList: true, attributes: true })
    })
    await ada.join('ada')
    await ada.sees('line 20000')
    await ada.say('typed meanwhile')
    await ada.sees('typed meanwhile')
    await ada.page.locator('.connection[data-state=online]').waitFor({ timeout: 200_000 })
    expect(await ada.page.evaluate(() => [...events])).toEqual([
      'line 20000',
      'typed meanwhile',
      'mostly synced',
    ])

    // Each step goes to the top of what is drawn. The row there must not move when older ones come in above it.
    for (let step = 0; step < 4; step++) {
      const { text, top } = await ada.log.evaluate((log) => {
        log.scrollTop = 0
        const first = log.querySelector('.text')
        return { text: first.textContent, top: first.getBoundingClientRect().top }
      })
      await ada.sees(`line ${Number(text.slice(5)) - 50}`)
      const box = await ada.log.getByText(text, { exact: true }).boundingBox()
      expect(Math.abs(box.y - top)).toBeLessThan(2)
      expect((await ada.texts()).length).toBeLessThanOrEqual(200)
    }

    await ada.page.keyboard.press('Control+k')
    await ada.page.getByRole('searchbox').fill('line 12345')
    await ada.page.locator('.found').click()
    await ada.log.locator('.target', { hasText: 'line 12345' }).waitFor()
    await ada.button('Newest').click()
    await ada.sees('typed meanwhile')
  })
})
