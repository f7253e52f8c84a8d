export { type LanLimits, type LanOptions, lanDiscovery } from './discovery.ts'
