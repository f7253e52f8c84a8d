export { folderStorage } from './folder-storage.ts'
export { type SaveOptions, saveFile, sendFile } from './paths.ts'
