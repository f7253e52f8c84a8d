export { FrameDecoder, type FrameDecoderOptions } from './decoder.ts'
export { FrameEncoder } from './encoder.ts'
export { FramingError, type FramingErrorCode } from './errors.ts'
export type { FrameCipher } from './layout.ts'
