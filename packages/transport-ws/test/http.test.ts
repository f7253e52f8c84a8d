import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { once } from 'node:events'
import type { Socket } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { expect, it, onTestFinished } from 'vitest'
import { wsTransport } from '../src/index.ts'
import { listening } from './listening.ts'
import { GET, rawClient, turnCounter, UPGRADE } from './raw.ts'

it.each([
  ['plain requests', GET],
  ['requests that Node answers itself', 'GET / HTTP/1.1\r\nHost: a\r\nExpect: a\r\n\r\n'],
])('hangs up on a long pipeline of %s, and parses little of it', async (_, request) => {
  let parsed = 0
  const count = () => parsed++
  subscribe('http.server.request.start', count)
  onTestFinished(() => void unsubscribe('http.server.request.start', count))
  const { port, refusals } = await listening()
  const { socket, closed } = await rawClient(port)
  const from = `ws://127.0.0.1:${socket.localPort}`
  socket.resume().write(request.repeat(2500))
  await closed
  expect(parsed).toBeGreaterThan(16)
  expect(parsed).toBeLessThan(100)
  expect(refusals).toEqual([[from, 'More than 16 HTTP requests were unanswered.']])
})

it.each([
  ['never completes', 'GET / HT', 50, '408', 'No whole HTTP request came in 0.05 s.'],
  [
    'has long headers',
    `GET / HTTP/1.1\r\nA: ${'a'.repeat(20_000)}`,
    60_000,
    '431',
    "An HTTP request's headers were too long.",
  ],
])('answers and reports a request that %s', async (_, request, requestTimeoutMs, status, reason) => {
  const { port, refusals } = await listening({ limits: { requestTimeoutMs } })
  const { socket, closed } = await rawClient(port)
  const from = `ws://127.0.0.1:${socket.localPort}`
  socket.write(request)
  expect(String(await once(socket, 'data'))).toContain(status)
  await closed
  expect(refusals).toEqual([[from, reason]])
})

it('reports nothing when a connection that was kept alive times out', async () => {
  const { port, refusals } = await listening({
    onRequest: ({ socket }, response) => void response.end(() => setImmediate(() => socket.setTimeout(1))),
  })
  const { socket, closed } = await rawClient(port)
  socket.resume().write(GET)
  await closed
  expect(refusals).toEqual([])
})

it('answers short pipelines for as long as the connection is kept alive', async () => {
  const { port } = await listening({ onRequest: (_, response) => void response.end('done') })
  const { socket } = await rawClient(port)
  let text = ''
  socket.on('data', (bytes) => {
    text += bytes
  })
  for (let sent = 8; sent <= 40; sent += 8) {
    socket.write(GET.repeat(8))
    while (text.split('done').length <= sent) await once(socket, 'data')
  }
  expect(text.match(/200 OK/g)).toHaveLength(40)
})

it.each([
  ['an answer', GET],
  ['the refusal of an upgrade', GET + UPGRADE.replace('13', '0')],
])('hangs up when %s is never read', async (_, requests) => {
  let onSocket = (_: Socket) => {}
  const served = new Promise<Socket>((resolve) => {
    onSocket = resolve
  })
  const { port, refusals } = await listening({
    limits: { requestTimeoutMs: 40 },
    onRequest(request, response) {
      onSocket(request.socket)
      response.end(Buffer.alloc(32_000_000))
    },
  })
  ;(await rawClient(port)).socket.write(requests)
  expect(await once(await served, 'close')).toEqual([false])
  expect(refusals).toEqual([[expect.any(String), 'An HTTP answer was not being read.']])
})

it('lets an answer that keeps moving, and a silent WebSocket, outlast every timeout', async () => {
  const { address, accepted, port } = await listening({
    limits: { requestTimeoutMs: 50 },
    onRequest(_, response) {
      let left = 35
      const timer = setInterval(() => (left-- > 0 ? response.write('a') : response.end()), 20)
      response.once('close', () => clearInterval(timer))
    },
  })
  const stream = await wsTransport().dial(address)
  expect(await (await fetch(`http://127.0.0.1:${port}`)).text()).toHaveLength(35)
  await stream.write(Uint8Array.of(1))
  expect(await (await accepted).read()).toEqual(Uint8Array.of(1))
})

it('takes a body of tiny chunks whole, one read in each turn of the event loop', async () => {
  const turns = turnCounter()
  const { port } = await listening({
    onRequest(request, response) {
      let length = 0
      request.on('data', (chunk) => {
        turns.count()
        length += chunk.length
      })
      request.on('end', () => response.end(`got ${length}`))
    },
  })
  const { socket } = await rawClient(port)
  const head = 'POST / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n'
  socket.write(`${head}${'1\r\na\r\n'.repeat(100_000)}0\r\n\r\n`)
  expect(String(await buffer(socket))).toContain('got 100000')
  expect(turns.most).toBeLessThan(25_000)
})

it('keeps the order of messages that arrive in the same read as the upgrade', async () => {
  const { port, accepted } = await listening()
  const bytes = Array.from({ length: 1000 }, (_, index) => index % 251)
  const frames = Buffer.from([
    ...bytes.flatMap((byte) => [0x82, 0x81, 0, 0, 0, 0, byte]),
    0x82,
    0x80,
    0,
    0,
    0,
    0,
  ])
  ;(await rawClient(port)).socket.write(Buffer.concat([Buffer.from(UPGRADE), frames]))
  const stream = await accepted
  const received: number[] = []
  for (let chunk = await stream.read(); chunk; chunk = await stream.read()) received.push(...chunk)
  expect(received).toEqual(bytes)
})
