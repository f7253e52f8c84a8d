export { type DhtNetwork, type DhtOptions, dhtNetwork } from './network.ts'
