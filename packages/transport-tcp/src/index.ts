export { tcpTransport } from './tcp.ts'
