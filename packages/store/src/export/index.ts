/**
 * A store's posts as one file, to back up or carry.
 *
 * @module
 */
export type { ExportBlock, ExportOptions } from './format.ts'
export { type ImportReport, importPosts } from './import.ts'
export { type DamagedBlock, readExport } from './read.ts'
export { type ExportPostsOptions, exportPosts } from './write.ts'
