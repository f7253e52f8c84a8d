import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { extname, join, sep } from 'node:path'
import { CliError } from '../errors.ts'

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
}
const POLICY = /http-equiv="Content-Security-Policy"\s+content="([^"]+)"/
/** The page dials the path in this tag, on its own host. */
const PEER_TAG = /(?<=name="cable-peer"\s+content=")/

interface Resource {
  type: string
  body: Buffer
  etag: string
}

function resource(name: string, body: Buffer): Resource {
  const etag = `"${createHash('sha256').update(body).digest('base64url').slice(0, 22)}"`
  return { type: TYPES[extname(name)] ?? 'application/octet-stream', body, etag }
}

function readResources(folder: string): Map<string, Resource> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (name) => extname(name) in TYPES,
  )
  return new Map(
    names.map((name) => [`/${name.replaceAll(sep, '/')}`, resource(name, readFileSync(join(folder, name)))]),
  )
}

/**
 * Answers requests for the web client in `folder`. The files are read once, and a request's path is only ever a key
 * into them: none reaches the disk, and nothing here knows of a cabal.
 */
export function serveSite(folder: string): (request: IncomingMessage, response: ServerResponse) => void {
  const pagePath = join(folder, 'index.html')
  const page = existsSync(pagePath) ? readFileSync(pagePath, 'utf8') : ''
  const policy = POLICY.exec(page)?.[1]
  if (!policy) throw new CliError(`The web client is missing from ${folder}. Install cable again.`)
  const resources = readResources(folder)
  const index = resource(pagePath, Buffer.from(page.replace(PEER_TAG, './')))
  resources.set('/', index).set('/index.html', index)
  const guards = {
    // A meta tag cannot forbid framing.
    'content-security-policy': `${policy}; frame-ancestors 'none'`,
    'cross-origin-resource-policy': 'same-origin',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-cache',
  }
  return ({ method, url = '', headers }, response) => {
    const refuse = (status: number, text: string): void =>
      void response
        .writeHead(status, { ...guards, allow: 'GET, HEAD', 'content-type': TYPES['.txt'] })
        .end(`${text}\n`)
    if (method !== 'GET' && method !== 'HEAD') return refuse(405, 'Method Not Allowed')
    const found = resources.get(url.replace(/\?.*/s, ''))
    if (!found) return refuse(404, 'Not Found')
    const { type, body, etag } = found
    if (headers['if-none-match'] === etag) response.writeHead(304, { ...guards, etag }).end()
    else
      response
        .writeHead(200, { ...guards, etag, 'content-type': type, 'content-length': body.length })
        .end(body)
  }
}
