export { CipherState, type CipherStateOptions } from './cipher-state.ts'
export { NoiseError, type NoiseErrorCode } from './errors.ts'
export { HandshakeState, type HandshakeStateOptions, type NoiseSession } from './handshake-state.ts'
