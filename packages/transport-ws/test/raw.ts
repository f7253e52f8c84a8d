import { once } from 'node:events'
import { connect } from 'node:net'
import { onTestFinished } from 'vitest'

export const GET = 'GET / HTTP/1.1\r\nHost: a\r\n\r\n'
export const UPGRADE = `GET / HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Key: ${'A'.repeat(22)}==\r\nSec-WebSocket-Version: 13\r\n\r\n`

/** A TCP connection, with a promise for its end however that comes. */
export async function rawClient(port: number) {
  const socket = connect(port, '127.0.0.1').on('error', () => {})
  onTestFinished(() => void socket.destroy())
  const closed = new Promise((resolve) => socket.once('close', resolve))
  await once(socket, 'connect')
  return { socket, closed }
}

export async function upgraded(port: number) {
  const { socket } = await rawClient(port)
  socket.write(UPGRADE)
  await once(socket, 'data')
  return socket
}

/** Counts events, and remembers the most that came in one turn of the event loop. */
export function turnCounter() {
  let inTurn = 0
  const counter = {
    most: 0,
    count() {
      if (inTurn === 0) {
        setImmediate(() => {
          inTurn = 0
        })
      }
      counter.most = Math.max(counter.most, ++inTurn)
    },
  }
  return counter
}
