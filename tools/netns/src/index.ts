export { type TestDht, TestLan } from './lan.ts'
export { canMakeNamespaces, type Host, type SpawnOptions } from './namespace.ts'
