/**
 * The suites that a store backend must pass. They need vitest.
 *
 * @module
 */
export { type BackendUnderTest, backendContract } from './backend-contract.ts'
export { storeContract } from './store-contract.ts'
