export { FilesError, type FilesErrorCode } from './errors.ts'
export { Files } from './files.ts'
export type { FilesLimits } from './limits.ts'
export {
  type Announcement,
  type FileRef,
  formatLink,
  formatSize,
  parseLink,
  readAnnouncement,
} from './link.ts'
export { type ChunkStorage, memoryStorage } from './storage.ts'
export type {
  FetchOptions,
  FileProgress,
  FileSource,
  FilesCabal,
  FilesEvents,
  FilesOptions,
  HeldFile,
  SendOptions,
  SharedFile,
  TransferOptions,
} from './types.ts'
