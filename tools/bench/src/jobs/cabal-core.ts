import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { Duplex } from 'node:stream'

interface CabalCore {
  key: string
  ready(callback: () => void): void
  publish(message: object, callback: (error?: Error) => void): void
  replicate(isInitiator: boolean): Duplex
  messages: { events: { on(event: 'message', listener: () => void): void } }
}

/**
 * Messages a second from one cabal-core to an empty one, until they can be read. It has its easiest case: one
 * author, both in memory in one process, and no socket. `folder` is where it is installed.
 */
export async function cabalCoreRate(folder: string, count: number): Promise<number> {
  const require = createRequire(join(folder, 'package.json'))
  const open = async (key?: string): Promise<CabalCore> => {
    const cabal: CabalCore = require('cabal-core')(require('random-access-memory'), key)
    await new Promise<void>((resolve) => cabal.ready(resolve))
    return cabal
  }
  const allIndexed = (cabal: CabalCore): Promise<void> =>
    new Promise((resolve) => {
      let left = count
      cabal.messages.events.on('message', () => --left === 0 && resolve())
    })

  const source = await open()
  const sourceIndexed = allIndexed(source)
  for (let index = 0; index < count; index++) {
    const content = {
      channel: `channel-${index % 10}`,
      text: `a message of the usual length, which is number ${index}`,
    }
    await new Promise<void>((resolve, reject) =>
      source.publish({ type: 'chat/text', content }, (error) => (error ? reject(error) : resolve())),
    )
  }
  await sourceIndexed

  const sink = await open(source.key)
  const start = performance.now()
  const stream = source.replicate(true)
  stream.pipe(sink.replicate(false)).pipe(stream)
  await allIndexed(sink)
  return (count * 1000) / (performance.now() - start)
}
