import { createSocket, type RemoteInfo } from 'node:dgram'
import { BlockList } from 'node:net'
import { networkInterfaces } from 'node:os'
import multicastDns from 'multicast-dns'

const RECORD = { name: '_cable._tcp.local', type: 'TXT' } as const
const GROUP = '224.0.0.251'
/** RFC 6762, section 11. */
const IP_TTL = 255
const MEMBERSHIP_CHECK_MS = 5000
const TTL_SECONDS = 120
const HEADER_BYTES = 12
/** Ours fit one Ethernet frame, and have one question or one record. */
const MAX_PACKET_BYTES = 1500
const MAX_ENTRIES = 4

export interface Interface {
  readonly address: string
  readonly cidr: string | null
  readonly internal: boolean
}

export interface SocketEvents {
  onQuery(): void
  onRecord(strings: string[], senderIp: string): void
  onError(error: unknown): void
  /** An interface was replaced by another with the same address, which the socket did not hear. */
  onReplaced(): void
}

export function listInterfaces(): Interface[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ family }) => family === 'IPv4')
}

/** One mDNS socket, for the interfaces that the machine had when it was opened. */
export class MdnsSocket {
  readonly interfaces: readonly Interface[]
  /** Resolves to whether the port could be bound. */
  readonly ready: Promise<boolean>
  readonly #udp = createSocket({ type: 'udp4', reuseAddr: true })
  /** The library's own upkeep of memberships never renews one, and throws from a timer when no file can be opened. */
  readonly #mdns = multicastDns({ socket: this.#udp, multicast: false })
  readonly #subnets = new BlockList()
  #membershipCheck: NodeJS.Timeout | undefined

  constructor(interfaces: readonly Interface[], { onQuery, onRecord, onError, onReplaced }: SocketEvents) {
    this.interfaces = interfaces
    for (const { address, cidr } of interfaces)
      this.#subnets.addSubnet(address, Number(cidr?.split('/')[1] ?? 32))
    // The library would decode every datagram, from anywhere, before we saw it.
    const decoders = this.#udp.listeners('message')
    this.#udp.removeAllListeners('message').on('message', (packet: Buffer, sender: RemoteInfo) => {
      if (!this.#isNeighbour(sender.address) || !isSmall(packet)) return
      for (const decode of decoders) decode(packet, sender)
    })
    this.#udp.on('listening', () => {
      this.#joinGroup()
      this.#membershipCheck = setInterval(() => this.#joinGroup() && onReplaced(), MEMBERSHIP_CHECK_MS)
    })
    this.ready = new Promise((resolve) => {
      this.#mdns.on('ready', () => resolve(true))
      this.#mdns.on('error', () => resolve(false))
    })
    this.#mdns.once('error', onError)
    this.#mdns.on('query', ({ questions }) => {
      if (questions.some(isOurs)) onQuery()
    })
    this.#mdns.on('response', ({ answers }, { address }) => {
      const record = answers.find(isOurs)
      if (record?.type !== 'TXT') return
      onRecord([record.data].flat().map(String), address)
    })
  }

  /** Await each send: the library has one outgoing interface, which this and `announce` switch. */
  ask(from: Interface): Promise<void> {
    return this.#send(from, (done) => this.#mdns.query([RECORD], done))
  }

  announce(from: Interface, strings: string[]): Promise<void> {
    return this.#send(from, (done) =>
      this.#mdns.respond([{ ...RECORD, ttl: TTL_SECONDS, data: strings }], done),
    )
  }

  close(): Promise<void> {
    clearInterval(this.#membershipCheck)
    return new Promise((resolve) => this.#mdns.destroy(resolve))
  }

  /** Returns whether any membership is new. */
  #joinGroup(): boolean {
    let joined = false
    for (const { address } of this.interfaces) {
      try {
        this.#udp.addMembership(GROUP, address)
        joined = true
      } catch {
        // It is a member already, or the interface is gone or cannot multicast.
      }
    }
    return joined
  }

  #send(from: Interface, send: (done: (error: Error | null) => void) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#udp.setMulticastInterface(from.address)
      this.#udp.setMulticastTTL(IP_TTL)
      this.#udp.setMulticastLoopback(true)
      send((error) => (error ? reject(error) : resolve()))
    })
  }

  /** The port also receives unicast, from anywhere (RFC 6762, section 11). */
  #isNeighbour(ip: string): boolean {
    return this.#subnets.check(ip)
  }
}

/** The decoder believes the header's counts, and a bad length can make it read one record that many times. */
function isSmall(packet: Buffer): boolean {
  if (packet.length < HEADER_BYTES || packet.length > MAX_PACKET_BYTES) return false
  return [4, 6, 8, 10].reduce((sum, offset) => sum + packet.readUInt16BE(offset), 0) <= MAX_ENTRIES
}

function isOurs({ name, type }: { name: string; type: string }): boolean {
  return type === RECORD.type && name.toLowerCase() === RECORD.name
}
