export { commands, getCommand } from './commands.ts'
export { type Completion, complete } from './complete.ts'
export { channelName } from './define.ts'
export { CommandError, type CommandErrorCode } from './errors.ts'
export { type InertOptions, inert } from './inert.ts'
export { type Line, parseLine, runLine } from './line.ts'
export { colorIndex, displayNames } from './names.ts'
export {
  describeActivity,
  describeModeration,
  emoteOf,
  type Labeller,
  labeller,
  messageLines,
  messageRecord,
} from './render.ts'
export type {
  Argument,
  Command,
  CommandContext,
  Flag,
  HelpRecord,
  Host,
  Input,
  MessageRecord,
  Records,
  Result,
  ValueKind,
  View,
} from './types.ts'
