export { type SqliteOptions, sqliteBackend } from './sqlite-backend.ts'
