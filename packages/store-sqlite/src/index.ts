export { checkSqliteFile } from './check.ts'
export { type SqliteOptions, sqliteBackend } from './sqlite-backend.ts'
