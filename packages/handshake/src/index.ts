export { HandshakeError, type HandshakeErrorCode } from './errors.ts'
export { initiate, respond } from './handshake.ts'
export type { Credentials, HandshakeOptions } from './options.ts'
export type { SecureStream } from './secure-stream.ts'
