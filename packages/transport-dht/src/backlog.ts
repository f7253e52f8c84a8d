/**
 * udx keeps every packet that follows a missing one, and shows only how much it has received in all. So the bytes
 * that were received and never delivered are either kept, or were headers and repeats. Their count is never
 * reset, since a peer can deliver some bytes while a later gap stays open.
 */
import { TransportError } from '@cable/transport'
import type { RawStream } from './hyperdht.ts'

const CHECK_MS = 100
/** The window of 2 MiB, which one lost packet can hold up whole, and as much again for repeats. */
const FREE_BYTES = 4 * 1024 * 1024
/** Headers, repeats and acknowledgements, for each byte of data. On a lossy link, udx sends most packets twice. */
const OVERHEAD = 3
/** An idle stream's keep-alives and their acknowledgements bring about 12 bytes of headers a second. */
const IDLE_BYTES_PER_CHECK = 10
/** Allowances grow with traffic and with the number of streams, so all streams together have this bound too. */
const SHARED_BYTES = 32 * 1024 * 1024
/** A smaller process cannot be keeping much, so its streams are spared the shared bound, which repeats also reach. */
const SMALL_PROCESS_BYTES = 300e6

interface Account {
  delivered: number
  allowance: number
}

/** One table for all nodes, because they share the memory. */
const accounts = new Map<RawStream, Account>()
let timer: NodeJS.Timeout | undefined

/** Ends the stream if it may be keeping too much behind a missing packet. */
export function watchBacklog(raw: RawStream): void {
  accounts.set(raw, { delivered: 0, allowance: FREE_BYTES })
  raw.on('close', () => accounts.delete(raw))
  timer ??= setInterval(check, CHECK_MS).unref()
}

/** Notes bytes that the stream has put in order and given out. */
export function noteDelivered(raw: RawStream, bytes: number): void {
  const account = accounts.get(raw)
  if (account) account.delivered += bytes
}

/** Allows for the overhead of so much data, in either direction. */
export function noteCarried(raw: RawStream, bytes: number): void {
  const account = accounts.get(raw)
  if (account) account.allowance += OVERHEAD * bytes
}

function check(): void {
  for (const [raw, account] of accounts) {
    account.allowance += IDLE_BYTES_PER_CHECK
    if (undelivered(raw) > account.allowance)
      end(raw, 'The peer sent far more over the DHT than could be put in order.')
  }
  enforceSharedBound()
  if (accounts.size > 0) return
  clearInterval(timer)
  timer = undefined
}

function enforceSharedBound(): void {
  const streams = [...accounts.keys()]
  let total = streams.reduce((sum, raw) => sum + undelivered(raw), 0)
  if (total <= SHARED_BYTES || residentBytes() < SMALL_PROCESS_BYTES) return
  for (const raw of streams.sort((a, b) => undelivered(b) - undelivered(a))) {
    if (total <= SHARED_BYTES) return
    total -= undelivered(raw)
    end(raw, 'Memory is short, and this peer sent the most over the DHT that was repeated or out of order.')
  }
}

function undelivered(raw: RawStream): number {
  return raw.bytesReceived - (accounts.get(raw)?.delivered ?? 0)
}

function residentBytes(): number {
  try {
    return process.memoryUsage.rss()
  } catch {
    // On Linux this opens a file, and files can run out.
    return Number.POSITIVE_INFINITY
  }
}

function end(raw: RawStream, reason: string): void {
  accounts.delete(raw)
  raw.destroy(new TransportError('TRANSPORT_OVERFLOW', reason))
}
