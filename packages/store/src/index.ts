export type { Outcome, PacedOutcome } from './admission.ts'
export type {
  Backend,
  ReadTransaction,
  RecordKey,
  RecordRange,
  StoredRecord,
  WriteTransaction,
} from './backend.ts'
export { type CheckOptions, type CheckReport, checkStore } from './check/check.ts'
export { StoreError, type StoreErrorCode } from './errors.ts'
export type { FeedView, StampRange } from './feed-view.ts'
export { channelFeed, channelOf, type Feed, feedOf, type Stamp, timeBound } from './feeds.ts'
export type { StoreChange } from './journal.ts'
export type { StoreLimits } from './limits.ts'
export type { StoreOptions } from './options.ts'
export type { Cursor, Page, PageOptions } from './pages.ts'
export type { Settings } from './settings.ts'
export { Store, type StoreEvents } from './store.ts'
export type { RangeSummary } from './tallies.ts'
