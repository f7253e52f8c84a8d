import { execFileSync, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { type AddressInfo, connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { createServer } from 'node:tls'
import { transportContract } from '@cable/transport/testing'
import { expect, it, onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { wsTransport } from '../src/index.ts'
import { listening } from './listening.ts'

const ws = wsTransport()

transportContract('WebSocket', () => ({ server: ws, client: ws, address: 'ws://127.0.0.1:0/cable' }))

async function plainClient() {
  const { address, accepted } = await listening()
  const socket = new WebSocket(address)
  await once(socket, 'open')
  return { socket, stream: await accepted }
}

it('splits a large write, and declines compression', async () => {
  const { socket, stream } = await plainClient()
  const sizes: number[] = []
  socket.on('message', (data: Buffer) => (data.length > 0 ? sizes.push(data.length) : socket.close()))
  await stream.write(new Uint8Array(140_000))
  await stream.close()
  expect(await stream.read()).toBeUndefined()
  expect(sizes).toEqual([65_536, 65_536, 8928])
  expect(socket.extensions).toBe('')
})

it.each([
  ['an oversized message', new Uint8Array(256 * 1024 + 1), 'more than 262144 bytes'],
  ['text', 'hello', 'sent text'],
])('hangs up on %s', async (_, message, cause) => {
  const { socket, stream } = await plainClient()
  socket.send(message)
  await Promise.all([expect(stream.read()).rejects.toThrow(cause), once(socket, 'close')])
})

it('accepts only its path if it has one, and any path otherwise', async () => {
  const strict = await listening({}, 'ws://127.0.0.1:0/café')
  await expect(ws.dial(`ws://127.0.0.1:${strict.port}/other`)).rejects.toThrow('HTTP status 400')
  const open = await listening()
  for (const address of [strict.address, `${open.address}/any`]) {
    expect((await ws.dial(address)).remoteAddress).toBe(address)
  }
})

it('serves HTTP on the same port', async () => {
  const site = await listening({ onRequest: (request, response) => void response.end(request.url) })
  expect(await (await fetch(`http://127.0.0.1:${site.port}/page`)).text()).toBe('/page')
  expect((await ws.dial(site.address)).remoteAddress).toBe(site.address)
  expect((await fetch(`http://127.0.0.1:${(await listening()).port}`)).status).toBe(426)
})

it('closes the oldest idle connection at the limit, and never a WebSocket', async () => {
  const { address, accepted, port, refusals } = await listening({
    limits: { httpConnections: 1, requestTimeoutMs: 600_000 },
  })
  const stream = await ws.dial(address)
  const idle = connect(port, '127.0.0.1')
  await once(idle, 'connect')
  const from = `ws://127.0.0.1:${idle.localPort}`
  await Promise.all([once(idle, 'close'), ws.dial(address)])
  expect(refusals).toEqual([[from, 'More than 1 HTTP connections were open.']])
  await stream.write(Uint8Array.of(1))
  expect(await (await accepted).read()).toEqual(Uint8Array.of(1))
})

it('says why it cannot listen', async () => {
  const { address } = await listening()
  await expect(listening({}, address)).rejects.toMatchObject({ code: 'TRANSPORT_ADDRESS_IN_USE' })
  await expect(listening({}, 'wss://127.0.0.1:0')).rejects.toThrow('behind a TLS proxy')
})

it.skipIf(spawnSync('openssl', ['version']).error)(
  'dials wss:// through a TLS proxy that it trusts',
  async () => {
    const { port, accepted } = await listening()
    const credentials = selfSigned()
    const proxy = createServer(credentials, (socket) =>
      pipeline(socket, connect(port, '127.0.0.1'), socket, () => {}),
    )
    onTestFinished(() => void proxy.close())
    await once(proxy.listen(0, '127.0.0.1'), 'listening')
    const address = `wss://127.0.0.1:${(proxy.address() as AddressInfo).port}/cable`

    await expect(ws.dial(address)).rejects.toThrow(/self.signed certificate/)
    const stream = await wsTransport({ ca: credentials.cert }).dial(address)
    await stream.write(Uint8Array.of(1))
    await (await accepted).write(Uint8Array.of(2))
    expect([await (await accepted).read(), await stream.read()]).toEqual([Uint8Array.of(1), Uint8Array.of(2)])
  },
)

function selfSigned() {
  const cwd = mkdtempSync(join(tmpdir(), 'cable-tls-'))
  onTestFinished(() => rmSync(cwd, { recursive: true }))
  const key = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem'
  const subject = '-subj /CN=test -addext subjectAltName=IP:127.0.0.1'
  execFileSync('openssl', `req -x509 -days 1 -out cert.pem ${key} ${subject}`.split(' '), {
    cwd,
    stdio: 'ignore',
  })
  return {
    key: readFileSync(join(cwd, 'key.pem'), 'utf8'),
    cert: readFileSync(join(cwd, 'cert.pem'), 'utf8'),
  }
}
