import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { expect, it, vi } from 'vitest'
import { WebSocket } from 'ws'
import { wsTransport } from '../src/browser.ts'
import { listening } from './listening.ts'

// `ws` also has the browser's interface, which is all that this entry uses.
vi.stubGlobal('WebSocket', WebSocket)

it('bundles for a browser with nothing from Node', async () => {
  const { metafile } = await build({
    stdin: {
      contents: "export * from '@cable/transport-ws'",
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    conditions: ['@cable/source'],
    platform: 'browser',
    bundle: true,
    write: false,
    metafile: true,
  })
  const inputs = Object.keys(metafile.inputs)
  expect(inputs).toContainEqual(expect.stringMatching(/src\/browser\.ts$/))
  expect(inputs.filter((input) => input.includes('node_modules'))).toEqual([])
})

it('sends a large write, half-closes, and reads the answer', async () => {
  const { address, accepted } = await listening()
  const stream = await wsTransport().dial(address)
  const sending = stream.write(new Uint8Array(12_000_000)).then(() => stream.close())
  const peer = await accepted
  let received = 0
  for (let chunk = await peer.read(); chunk; chunk = await peer.read()) received += chunk.length
  await sending
  await peer.write(Uint8Array.of(1))
  await peer.close()
  expect([received, await stream.read(), await stream.read()]).toEqual([
    12_000_000,
    Uint8Array.of(1),
    undefined,
  ])
})

it('gives up a peer that sends far more than is read', async () => {
  const { address, accepted } = await listening()
  const stream = await wsTransport().dial(address)
  const peer = await accepted
  await peer.write(new Uint8Array(33 * 1024 * 1024)).catch(() => {})
  await expect(peer.read()).rejects.toMatchObject({ code: 'TRANSPORT_RESET' })
  await expect(stream.read()).rejects.toMatchObject({ code: 'TRANSPORT_OVERFLOW' })
})

it('explains a dial that fails', async () => {
  const { address } = await listening({}, 'ws://127.0.0.1:0/cable')
  await expect(wsTransport().dial(`${address}/other`)).rejects.toMatchObject({
    code: 'TRANSPORT_UNREACHABLE',
  })
})
