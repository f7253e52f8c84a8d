import type { WebSocket } from 'ws'

/** Those of a long time arrive together when a stream's reader has fallen behind. */
const BURST = 1000
const PER_SECOND = 10

/** Pings and pongs never become data, so neither back-pressure nor a reader's own limits would slow them. */
export function limitHeartbeats(socket: WebSocket, refuse: (cause: string) => void): void {
  let allowance = BURST
  let lastAt = performance.now()
  const count = (): void => {
    const now = performance.now()
    allowance = Math.min(BURST, allowance + ((now - lastAt) / 1000) * PER_SECOND) - 1
    lastAt = now
    if (allowance < 0) refuse(`sent more than ${PER_SECOND} WebSocket pings and pongs a second`)
  }
  socket.on('ping', count).on('pong', count)
}

/**
 * While a pong waits to leave, only the latest ping is remembered (RFC 6455 5.5.3).
 * `ws` would queue a pong for each, and at 60 hang up without saying why.
 */
export function answerPings(socket: WebSocket, onSent: (error?: Error) => void): void {
  let isSending = false
  let latest: Uint8Array | undefined
  const answer = (): void => {
    if (isSending || !latest || socket.readyState !== socket.OPEN) return
    isSending = true
    socket.pong(latest, undefined, (error) => {
      isSending = false
      onSent(error)
      answer()
    })
    latest = undefined
  }
  socket.on('ping', (payload) => {
    latest = new Uint8Array(payload)
    answer()
  })
}
