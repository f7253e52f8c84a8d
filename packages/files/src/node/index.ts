/**
 * Shared files on disk, for Node.
 *
 * @module
 */
export { folderStorage } from './folder-storage.ts'
export { type SaveOptions, saveFile, sendFile } from './paths.ts'
