import { randomBytes } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { founder, hasChromium, newcomer, profile, startWeb } from './harness.ts'

const PHONE = { viewport: { width: 360, height: 720 }, hasTouch: true, isMobile: true }

describe.skipIf(!hasChromium)('in Chromium', { timeout: 240_000 }, () => {
  it('shows the seed, moderates with a log, and suits a keyboard and a screen reader (moderation 4.7.2)', async () => {
    const cleo = await founder()
    const admin = await cleo.publicKey()
    await cleo.run('send', 'default', 'rude')
    const ada = await (await profile()).open(`${(await startWeb(cleo)).link}&admin=${admin}`)
    await ada.page.getByText(`admin: ${admin}`).waitFor()
    expect(await ada.accessibilityFaults()).toEqual([])
    await ada.join('ada')
    await ada.sees('rude')
    await ada.is('online')
    await cleo.run('send', 'default', 'hello ada')
    await ada.page
      .locator('[aria-live=polite]', { hasText: 'cleo: hello ada' })
      .waitFor({ state: 'attached' })

    await ada.composer.pressSequentially('hi @cl')
    await ada.page.getByRole('option', { name: '@cleo' }).waitFor()
    expect(await ada.accessibilityFaults()).toEqual([])
    await ada.composer.press('Tab')
    expect(await ada.composer.inputValue()).toBe('hi @cleo ')

    await ada.log.focus()
    for (const key of ['ArrowUp', 'ArrowUp', 'Enter']) await ada.page.keyboard.press(key)
    await ada.dialog.getByLabel('Reason').fill('unkind')
    await ada.page.keyboard.press('Enter')
    await ada.row('rude').waitFor({ state: 'detached' })
    await ada.button('Moderation').click()
    await ada.dialog.getByText(/^ada hid post \w+ in #default \[applied\]: unkind$/).waitFor()
    expect(await ada.accessibilityFaults()).toEqual([])
    await ada.button('Undo').click()
    await ada.page.keyboard.press('Escape')
    await ada.sees('rude')

    const tooLong = 'x'.repeat(4097)
    await ada.say(tooLong)
    await ada.page.locator('.reply.error', { hasText: /4,?096/ }).waitFor()
    expect(await ada.composer.inputValue()).toBe(tooLong)
  })

  it('creates a cabal on a phone, invites a peer to it, and reports a full quota', async () => {
    const cleo = await founder()
    const { origin } = await startWeb(cleo)
    const browser = await profile(PHONE)
    await browser.context.addInitScript(() => {
      if (isSecureContext && navigator.storage)
        navigator.storage.persist = async () => (window.askedToPersist = true)
    })
    const ada = await browser.open(origin)
    const devTools = await browser.context.newCDPSession(ada.page)
    await devTools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 2_000_000 })
    await ada.button('Create a cabal').tap()
    await ada.page.getByLabel('Your name').fill('ada')
    await ada.button('Create').tap()
    await ada.composer.fill('w'.repeat(300))
    await ada.button('Send').tap()
    await ada.sees('w'.repeat(300))
    expect(
      await ada.page.evaluate(() => [window.askedToPersist, document.documentElement.scrollWidth]),
    ).toEqual([true, 360])

    await ada.row('w'.repeat(300)).tap()
    await ada.button('Message actions').tap()
    await ada.button('Close').tap()
    await ada.button('Menu').tap()
    await ada.button('Invite people').tap()
    await ada.page.getByRole('img', { name: 'QR code of the link' }).waitFor()
    expect(await ada.accessibilityFaults()).toEqual([])
    await cleo.run('join', await ada.page.getByLabel('Invite, for any').inputValue(), '--name', 'phone')
    await ada.page.keyboard.press('Escape')
    await ada.page.keyboard.press('Escape')
    await ada.log.getByRole('img', { name: 'Stored by 1 peer' }).waitFor()
    expect(await cleo.texts('default', '--cabal', 'phone')).toEqual(['w'.repeat(300)])

    await ada.page
      .locator('input[type=file]')
      .setInputFiles({ name: 'big', mimeType: '', buffer: randomBytes(4_000_000) })
    await ada.button('Send').tap()
    await ada.page.getByRole('alert').getByText("This browser's storage is full.").waitFor()
    await ada.button('Remove big').waitFor()
    await ada.sees('w'.repeat(300))
  })

  it('keeps cabals, drafts and unread marks apart, and asks for what a command leaves out', async () => {
    const cleo = await founder()
    const { link, origin } = await startWeb(cleo)
    const ada = await newcomer(link, 'ada')
    await ada.button('New channel').click()
    await ada.dialog.getByLabel('Name').fill('#plans')
    await ada.button('Create or join').click()
    await ada.button('Topic and channel settings').click()
    await ada.dialog.getByLabel('Topic').fill('for spring')
    await ada.button('Save topic').click()
    await ada.page.locator('.topic', { hasText: 'for spring' }).waitFor()
    await ada.say('a slip')
    await ada.sees('a slip')
    await ada.say('/delete')
    await ada.button(/a slip/, ada.dialog).click()
    await ada.row('a slip').waitFor({ state: 'detached' })

    await ada.say('/new other')
    await ada.page.getByLabel('Your name').fill('ada elsewhere')
    await ada.button('Create').click()
    await ada.composer.fill('half a thought')
    await cleo.run('send', 'plans', 'while you were away')
    await ada.button(/^other 1\s+unread/).waitFor()

    // The link to a cabal that the user is in opens it at once.
    await ada.page.goto(link)
    await ada.sees('while you were away')
    await ada.log.getByText('New', { exact: true }).waitFor()
    expect([ada.page.url(), await ada.composer.inputValue()]).toEqual([`${origin}/`, ''])
    await ada.page.getByTitle('Switch cabal').click()
    await ada.button('other', ada.dialog).click()
    await ada.page.getByRole('heading', { level: 1, name: 'default' }).waitFor()
    expect(await ada.composer.inputValue()).toBe('half a thought')

    await ada.page.goto(`${origin}/#cabal://123`)
    await ada.page.locator('.failure', { hasText: '64' }).waitFor()
    await ada.button('Cancel').click()
    await ada.composer.waitFor()
    expect(ada.page.url()).toBe(`${origin}/`)
  })
})
