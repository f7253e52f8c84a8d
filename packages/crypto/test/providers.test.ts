import { afterEach, expect, it, vi } from 'vitest'
import { nobleCrypto } from '../src/index.ts'
import { oddSignatures } from '../src/odd-signatures.ts'
import { cryptoContract } from '../src/testing.ts'
import { webCrypto } from '../src/web.ts'

cryptoContract('nobleCrypto', nobleCrypto)
cryptoContract('webCrypto', await webCrypto())

afterEach(() => vi.restoreAllMocks())

it('webCrypto lets the platform accept a plain signature', async () => {
  const provider = await webCrypto()
  const noble = vi.spyOn(nobleCrypto, 'verify')
  expect(await provider.verify(oddSignatures().slice(0, 1))).toEqual([true])
  expect(noble).not.toHaveBeenCalled()
})

it('webCrypto is noble where the platform has no Ed25519, or one that accepts a forgery', async () => {
  vi.spyOn(crypto.subtle, 'verify').mockResolvedValue(true)
  expect(await webCrypto()).toBe(nobleCrypto)
  vi.spyOn(crypto.subtle, 'importKey').mockRejectedValue(new Error('Unrecognized name'))
  expect(await webCrypto()).toBe(nobleCrypto)
})

it('webCrypto keeps the validity rule on a platform that is lax about encodings', async () => {
  const provider = await webCrypto()
  vi.spyOn(crypto.subtle, 'verify').mockResolvedValue(true)
  const cases = oddSignatures().filter(({ name }) => /^(non-canonical|small-order key|S \+ 8?L)/.test(name))
  expect(await provider.verify(cases)).toEqual(new Array(22).fill(false))
})

it('webCrypto lets the event loop turn on a platform that verifies on the calling thread', async () => {
  const provider = await webCrypto()
  const [plain] = oddSignatures()
  await provider.verify([plain])
  const platform = vi.spyOn(crypto.subtle, 'verify').mockResolvedValue(true)
  const verifying = provider.verify(new Array(640).fill(plain))
  await new Promise(setImmediate)
  expect(platform.mock.calls.length).toBeLessThan(200)
  expect(await verifying).toEqual(new Array(640).fill(true))
})
