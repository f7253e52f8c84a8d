import { fileURLToPath } from 'node:url'
import { firstOutput, type Host, Namespace } from './namespace.ts'

/** A DHT that exists only on a test network. */
export interface TestDht {
  /** Its bootstrap nodes, as `HOST:PORT`. */
  readonly bootstrap: string[]
}

/** Hosts on one switch, with no route to anywhere else. */
export class TestLan {
  readonly #switch: Namespace
  readonly #hosts: Namespace[] = []
  #ports = 0

  private constructor(networkSwitch: Namespace) {
    this.#switch = networkSwitch
  }

  /** Makes an empty network. */
  static async create(): Promise<TestLan> {
    const networkSwitch = await Namespace.create()
    networkSwitch.ip('link add switch up type bridge mcast_snooping 0')
    return new TestLan(networkSwitch)
  }

  /** Adds a host. */
  async addHost(): Promise<Host> {
    const namespace = await Namespace.create(this.#switch)
    this.#hosts.push(namespace)
    const host = {
      address: this.#plugIn(namespace),
      spawn: namespace.spawn.bind(namespace),
      spawnScript: namespace.spawnScript.bind(namespace),
      reconnect: () => {
        namespace.ip('link delete eth0')
        host.address = this.#plugIn(namespace)
      },
    }
    return host
  }

  /** Starts a small HyperDHT on a host of its own. */
  async startDht(): Promise<TestDht> {
    const host = await this.addHost()
    const script = fileURLToPath(new URL('./test-dht.cjs', import.meta.url))
    return {
      bootstrap: [await firstOutput(host.spawn(process.execPath, [script, host.address]), 'The test DHT')],
    }
  }

  /** Kills the processes that were started on the hosts, which removes the network. */
  async close(): Promise<void> {
    await Promise.all([...this.#hosts, this.#switch].map((namespace) => namespace.close()))
  }

  #plugIn(namespace: Namespace): string {
    const port = ++this.#ports
    if (port > 254) throw new Error('A test network has only 254 addresses.')
    const address = `10.77.0.${port}`
    this.#switch.ip(
      `link add port${port} type veth peer name eth0 netns ${namespace.pid}`,
      `link set port${port} master switch up`,
    )
    namespace.ip(`address add ${address}/24 dev eth0`, 'link set eth0 up')
    return address
  }
}
