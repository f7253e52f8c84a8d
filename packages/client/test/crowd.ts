import { createHash } from 'node:crypto'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { encodeRoutes } from '../src/presence/format.ts'
import { Presence } from '../src/presence/presence.ts'

const keyOf = (index) => index.toString(16).padStart(64, '0')
const signature = new Uint8Array(64)

/** Many presence extensions with no cabals round them. Signatures are counted, not checked. */
export function crowd(size, { areGenuine = true } = {}) {
  const clock = new VirtualClock()
  const totals = { bytes: 0, verified: 0, changes: 0, messages: 0, limits: new Set() }
  const verify = async (batch) => {
    totals.verified += batch.length
    return batch.map(() => areGenuine)
  }
  let draws = 0
  const randomBytes = (length) => createHash('sha256').update(`${draws++}`).digest().subarray(0, length)
  const crypto = { hash: (bytes) => bytes, sign: () => signature, verify, randomBytes }
  const hosts = Array.from({ length: size }, (_, index) => {
    const store = { self: keyOf(index), moderation: { refuses: () => false } }
    return new Presence({ key: new Uint8Array(32), store, crypto, clock }, () => totals.changes++)
  })
  const links = new Map()
  const attach = (host, keys, send) =>
    hosts[host].attach({
      peer: { keys, close: (reason) => totals.limits.add(reason) },
      withholds: () => false,
      send,
      inTurn: async (step) => step(),
      noteLimit: (reason) => totals.limits.add(reason),
    })

  /** Links two hosts, or cuts their link. */
  function toggle(a, b) {
    const id = [a, b].sort().join()
    const old = links.get(id)
    for (const session of old?.sessions ?? []) session.close()
    if (links.delete(id) || a === b) return
    const ends = [a, b]
    const sessions = ends.map((host, side) =>
      attach(host, [keyOf(ends[1 - side])], async (_, payload) => {
        totals.messages++
        totals.bytes += payload.length
        await sessions[1 - side].receive({ payload })
      }),
    )
    links.set(id, { ends, sessions })
  }

  function reachable(start) {
    const found = new Set([start])
    for (const host of found) {
      for (const { ends } of links.values()) if (ends.includes(host)) for (const end of ends) found.add(end)
    }
    return [...found].slice(1).map(keyOf).sort()
  }

  function intrude(host) {
    const session = attach(host, [], async () => undefined)
    return (routes) => session.receive({ payload: encodeRoutes(routes) })
  }

  const lease = (index, expiresAt) => ({ user: keyOf(index), distance: 2, expiresAt, signature })
  return { clock, totals, hosts, toggle, reachable, intrude, lease }
}
