// Joins a cabal, swaps a greeting with its one other peer, and closes each part. It must then end by itself.
import type { ByteStream } from '@cable/transport'
import { dhtNetwork } from '../../src/index.ts'

const [role, bootstrap] = process.argv.slice(2)
if (!bootstrap) throw new Error('This script runs only against a test DHT.')
const { transport, discovery } = dhtNetwork({ bootstrap: [bootstrap] })

let onStream = (_: ByteStream | Promise<ByteStream>) => {}
const connected = new Promise<ByteStream>((resolve) => {
  onStream = resolve
})
const listener = role === 'listener' ? await transport.listen('dht://', onStream) : undefined
let dialling: Promise<ByteStream> | undefined
discovery.join({
  cabalKey: new Uint8Array(32).fill(9),
  addresses: [],
  onPeer(address) {
    dialling ??= transport.dial(address)
    onStream(dialling)
  },
})

const stream = await connected
await Promise.all([listener?.close(), discovery.close()])
await stream.write(new TextEncoder().encode(`hello from the ${role}`))
await stream.close()
for (let chunk = await stream.read(); chunk; chunk = await stream.read()) process.stdout.write(chunk)
