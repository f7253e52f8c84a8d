import { type ByteStream, parseAddress } from '@cable/transport'
import { onTestFinished } from 'vitest'
import { type WsOptions, wsTransport } from '../src/index.ts'

export async function listening(options: WsOptions = {}, address = 'ws://127.0.0.1:0') {
  const streams: ByteStream[] = []
  let onFirst = (_: ByteStream) => {}
  const accepted = new Promise<ByteStream>((resolve) => {
    onFirst = resolve
  })
  const onStream = (stream: ByteStream) => {
    streams.push(stream)
    onFirst(stream)
  }
  const refusals: string[][] = []
  const listener = await wsTransport(options).listen(address, onStream, {
    onRefusal: (...refusal) => refusals.push(refusal),
  })
  onTestFinished(() => {
    for (const stream of streams) stream.abort()
    return listener.close()
  })
  return {
    address: listener.address,
    accepted,
    streams,
    refusals,
    port: parseAddress(listener.address).port ?? 0,
  }
}
