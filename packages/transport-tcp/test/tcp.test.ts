import dns from 'node:dns'
import { once } from 'node:events'
import { connect } from 'node:net'
import { networkInterfaces } from 'node:os'
import { type ByteStream, parseAddress } from '@cable/transport'
import { transportContract } from '@cable/transport/testing'
import { afterEach, expect, it, onTestFinished, vi } from 'vitest'
import { tcpTransport } from '../src/index.ts'

const tcp = tcpTransport()
const hasIpv6 = Object.values(networkInterfaces()).some((list) =>
  list?.some(({ address }) => address === '::1'),
)

transportContract('TCP', () => ({ server: tcp, client: tcp, address: 'tcp://127.0.0.1:0' }))

afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

async function listening(address = '127.0.0.1:0') {
  let onStream = (_: ByteStream) => {}
  const accepted = new Promise<ByteStream>((resolve) => {
    onStream = resolve
  })
  const listener = await tcp.listen(address, onStream)
  onTestFinished(() => listener.close())
  return { listener, accepted, port: parseAddress(listener.address).port ?? 0 }
}

it.skipIf(!hasIpv6)('listens and dials over IPv6', async () => {
  const { listener, accepted } = await listening('[::1]:0')
  const stream = await tcp.dial(listener.address)
  expect((await accepted).remoteAddress).toMatch(/^tcp:\/\/\[::1\]:\d+$/)
  stream.abort()
  ;(await accepted).abort()
})

it('says that a dial was refused', async () => {
  const { listener, port } = await listening()
  await listener.close()
  await expect(tcp.dial(`localhost:${port}`)).rejects.toMatchObject({
    code: 'TRANSPORT_REFUSED',
    message: `The connection to tcp://localhost:${port} was refused: nothing is listening there.`,
  })
})

it('says that an address is in use', async () => {
  const { listener } = await listening()
  await expect(listening(listener.address)).rejects.toMatchObject({ code: 'TRANSPORT_ADDRESS_IN_USE' })
})

it.each([
  ['ENOTFOUND', 'TRANSPORT_UNKNOWN_HOST'],
  ['EACCES', 'TRANSPORT_NOT_PERMITTED'],
])('explains the system error %s', async (systemCode, code) => {
  vi.spyOn(dns, 'lookup').mockImplementation((...args: unknown[]) => {
    process.nextTick(args.at(-1) as () => void, Object.assign(new Error(systemCode), { code: systemCode }))
  })
  await expect(tcp.dial('localhost:1')).rejects.toMatchObject({ code })
  await expect(listening('localhost:0')).rejects.toMatchObject({ code })
})

it('reports a reset to the reader and the writer', async () => {
  const { accepted, port } = await listening()
  const socket = connect(port, '127.0.0.1')
  const [stream] = await Promise.all([accepted, once(socket, 'connect')])
  socket.resetAndDestroy()
  await expect(stream.read()).rejects.toMatchObject({ code: 'TRANSPORT_RESET' })
  await expect(stream.write(Uint8Array.of(1))).rejects.toMatchObject({ code: 'TRANSPORT_RESET' })
})

it('stops waiting in close for a peer that never reads', async () => {
  const { accepted, port } = await listening()
  const socket = connect(port, '127.0.0.1').pause()
  onTestFinished(() => void socket.destroy())
  const stream = await accepted
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const writing = stream.write(new Uint8Array(30_000_000)).catch((error) => error.code)
  const closing = stream.close()
  vi.advanceTimersByTime(10_000)
  await closing
  expect(await writing).toBe('TRANSPORT_TIMEOUT')
})
