export { type WsLimits, type WsOptions, wsTransport } from './node.ts'
