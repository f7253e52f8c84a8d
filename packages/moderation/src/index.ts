export { type Moderation, resolveModeration } from './moderation.ts'
export type {
  ModerationChanges,
  ModerationEffect,
  ModerationLogEntry,
  ModerationOptions,
  ModerationSeed,
  PostSummary,
  RoleAssignment,
  Withholding,
} from './types.ts'
