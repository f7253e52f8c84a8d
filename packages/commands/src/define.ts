import { CommandError, usageError } from './errors.ts'
import { inert } from './inert.ts'
import type { Argument, Command, CommandContext, Flag, Host, Input, Result, View } from './types.ts'

/** A call's input, once it has been checked against the command's arguments and flags. */
export interface Values {
  /** An argument that is not optional. */
  get(name: string): string
  maybe(name: string): string | undefined
  list(name: string): string[]
  has(name: string): boolean
}

interface Definition<Need extends keyof Host>
  extends Partial<Pick<Command, 'args' | 'flags' | 'screenOnly'>> {
  name: string
  slash: readonly string[]
  summary: string
  needs?: readonly Need[]
  run(context: CommandContext & { host: Host & Required<Pick<Host, Need>> }, values: Values): Promise<Result>
}

export const USER: Argument = { name: 'user', kind: 'user' }
export const CHANNEL: Argument = { name: 'channel', kind: 'channel' }
export const CURRENT_CHANNEL: Argument = { ...CHANNEL, fromScreen: true }
export const TEXT: Argument = { name: 'text', kind: 'text' }
export const LIMIT: Flag = { name: 'limit', kind: 'word', summary: 'Keep only the newest LIMIT messages' }

export function define<Need extends keyof Host = never>(definition: Definition<Need>): Command {
  const { name, slash, summary, args = [], flags = [], screenOnly = false, needs = [] } = definition
  const command: Command = {
    name,
    slash,
    summary,
    args,
    flags,
    screenOnly,
    needs,
    async run(context, input) {
      const { host = {} } = context
      if (!isOffered(command, host)) {
        throw new CommandError('COMMAND_UNAVAILABLE', `This client has no /${slash[0] ?? name}.`)
      }
      return definition.run(
        { ...context, host: host as Host & Required<Pick<Host, Need>> },
        check(command, context, input),
      )
    },
  }
  return command
}

export function isOffered(command: Command, host: Host = {}): boolean {
  return command.needs.every((method) => host[method] !== undefined)
}

function check({ args, flags }: Command, context: CommandContext, input: Input): Values {
  const lists = new Map<string, string[]>()
  for (const { name, kind } of [...args, ...flags]) {
    const value = input[name] ?? []
    const given = typeof value === 'boolean' ? [] : [value].flat()
    lists.set(name, kind === 'channel' ? given.map(channelName) : given)
  }
  for (const { name, kind, optional, fromScreen, choices } of args) {
    const given = lists.get(name) ?? []
    if (given.length === 0 && fromScreen && kind === 'channel') {
      if (context.channel === undefined)
        throw usageError('This needs a channel. Open one with /join CHANNEL.')
      given.push(context.channel)
    }
    const picked = fromScreen && kind === 'hash' && context.host?.pickMessage
    if (given.length === 0 && !optional && !picked) throw usageError(`${name.toUpperCase()} is missing.`)
    const wrong = given.find((value) => choices && !choices.includes(value))
    if (wrong !== undefined) throw usageError(`"${inert(wrong)}" is not one of ${choices?.join(', ')}.`)
  }
  return {
    get: (name) => lists.get(name)?.[0] ?? '',
    maybe: (name) => lists.get(name)?.[0],
    list: (name) => lists.get(name) ?? [],
    has: (name) => input[name] === true,
  }
}

/** A channel as typed, without its `#`. Throws `COMMAND_USAGE` if nothing is left, or if it is an invite. */
export function channelName(typed: string): string {
  const name = typed.replace(/^#/, '')
  // An empty name would mean the whole cabal to a moderation command.
  if (name === '') throw usageError('The channel has no name.')
  // `/join INVITE` is an easy slip, and would publish another cabal's key as the name of a channel.
  if (/^(cabal:\/\/|[0-9a-f]{64}$)/i.test(name)) {
    throw usageError('That is an invite, not a channel. Use /add or `cable join` to join its cabal.')
  }
  return name
}

export function limitOf(values: Values, fallback: number): number {
  const typed = values.maybe('limit')
  if (typed === undefined) return fallback
  if (!/^[1-9]\d*$/.test(typed))
    throw usageError(`--limit takes a whole number from 1 up, not "${inert(typed)}".`)
  return Number(typed)
}

/** The hashes that were typed, or else the one that the user picks. Empty if they cancel. */
export async function hashesOf(host: Host, values: Values, verb: string, ownOnly = false): Promise<string[]> {
  const typed = values.list('hash')
  if (typed.length > 0) return typed
  const picked = await host.pickMessage?.({ verb, ownOnly })
  return picked === undefined ? [] : [picked]
}

export function done(line?: string, view?: View): Result {
  return { kind: 'done', records: [], lines: line === undefined ? [] : [line], ...(view && { view }) }
}

export function posted({ hash }: { hash: string }, view?: View): Result {
  return { kind: 'posted', records: [{ hash }], lines: [hash], ...(view && { view }) }
}
