import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, it } from 'vitest'
import { User } from '../../cli/test/harness.ts'
import { founder, siteFolder, startWeb } from './harness.ts'

/** Unlike `fetch`, this sends the path as it is written. */
async function get(port, path, options = {}) {
  const [response] = await once(request({ host: '127.0.0.1', port, path, ...options }).end(), 'response')
  return { status: response.statusCode, headers: response.headers, body: await text(response) }
}

describe('cable web', () => {
  it('serves its files under a strict policy, nothing else, and never the key', async () => {
    const cleo = await founder()
    const { link, origin, port } = await startWeb(cleo)
    expect(link).toBe(`${origin}/#${cleo.invite}?peer=ws://127.0.0.1:${port}`)

    const page = await get(port, '/?from=somewhere')
    const policy = page.headers['content-security-policy']
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'$/)
    expect(policy).not.toMatch(/unsafe|\*|data:|https?:/)
    expect(readFileSync(join(siteFolder, 'index.html'), 'utf8')).toContain(policy.replace(/; frame-.*/, ''))
    expect((await get(port, '/', { headers: { 'if-none-match': page.headers.etag } })).status).toBe(304)

    const assets = readdirSync(join(siteFolder, 'assets')).map((name) => `/assets/${name}`)
    for (const path of ['/', '/service-worker.js', ...assets]) {
      const response = await get(port, path)
      expect(response, path).toMatchObject({ status: 200, headers: { 'content-security-policy': policy } })
      expect(JSON.stringify(response)).not.toContain(cleo.invite.replace('cabal://', ''))
    }
    const outside = [
      '/../main.js',
      '/assets/../../main.js',
      '/%2e%2e/main.js',
      '/..\\main.js',
      '/assets',
      '/%',
      '/%00',
    ]
    for (const path of outside) expect((await get(port, path)).status, path).toBe(404)
    expect((await get(port, '/', { method: 'POST' })).status).toBe(405)
  })

  it('starts with no cabal, and prints a link once there is one', async () => {
    const user = new User()
    const web = await startWeb(user, 'http://127.0.0.1:0/')
    expect(web.link).toBe(`${web.origin}/`)
    const invite = await user.run('create', 'later')
    expect((await web.next({ event: 'web', cabal: 'later' })).url).toContain(`/#${invite}`)
    expect((await web.stop()).status).toBe(0)
  })

  it('is on loopback by default, and says why it cannot listen where it is asked to', async () => {
    const user = new User()
    expect(await user.run('web', '--help')).toMatch(/default:\s+ws:\/\/127\.0\.0\.1:/)
    for (const [address, cause] of [
      ['https://127.0.0.1:0', 'TLS proxy'],
      ['ws://127.0.0.1:0/chat', 'path'],
    ]) {
      expect(await user.try('web', '--listen', address)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(cause),
      })
    }
  })
})
