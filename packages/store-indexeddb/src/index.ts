export { indexedDbBackend } from './indexeddb-backend.ts'
