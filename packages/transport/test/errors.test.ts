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
