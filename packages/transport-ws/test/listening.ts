import { type ByteStream, parseAddress } from '@cable/transport'
import { onTestFinished } from 'vitest'
import { type WsOptions, wsTransport } from '../src/index.ts'

export async function listening(options: WsOptions = {}, address = 'ws://127.0.0.1:0') {
  const streams: ByteStream[] = []
  let onFirst = (_: ByteStream) => {}
  const accepted = new Promise<ByteStream>((resolve) => {
    onFirst = resolve
  })
  const listener = await wsTransport(options).listen(address, (stream) => {
    streams.push(stream)
    onFirst(stream)
  })
  onTestFinished(() => {
    for (const stream of streams) stream.abort()
    return listener.close()
  })
  return { address: listener.address, accepted, streams, port: parseAddress(listener.address).port ?? 0 }
}
