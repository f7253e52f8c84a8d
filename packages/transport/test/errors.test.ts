import { expect, it } from 'vitest'
import { TransportError } from '../src/index.ts'

it("names the most telling failure among a host's IP addresses", () => {
  const cause = new AggregateError([{ code: 'ENETUNREACH' }, { code: 'ECONNREFUSED' }])
  expect(TransportError.from(cause, 'tcp://a:1').code).toBe('TRANSPORT_REFUSED')
})

it('keeps the words and the cause of an error that it does not know', () => {
  const cause = new Error('certificate has expired')
  expect(TransportError.from(cause, 'wss://a')).toMatchObject({
    code: 'TRANSPORT_FAILED',
    message: 'Could not use wss://a: certificate has expired.',
    cause,
  })
})

it("keeps only the reason from OpenSSL's text", () => {
  const cause = new Error(
    'write EPROTO 80:error:0A000410:SSL routines:ssl3_read_bytes:handshake failure:a.c:9:',
  )
  expect(TransportError.from(cause, 'wss://a').message).toBe(
    'Could not use wss://a: TLS failed (handshake failure).',
  )
})
