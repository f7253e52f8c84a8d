export type {
  Backend,
  ReadTransaction,
  RecordKey,
  RecordRange,
  StoredRecord,
  WriteTransaction,
} from './backend.ts'
export { StoreError, type StoreErrorCode } from './errors.ts'
