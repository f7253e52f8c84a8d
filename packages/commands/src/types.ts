import type {
  Cabal,
  Channel,
  Conversation,
  Hash,
  ModerationEntry,
  PeerStatus,
  Profile,
  PublicKey,
  RoleHolder,
  SeedRole,
  User,
} from '@cable/client'

/** What only the application can do. A command whose method is missing is not offered. */
export interface Host {
  /** Ends the program. */
  quit?(): void | Promise<void>
  /** Joins the cabal of an invite, and shows it. */
  addCabal?(invite: string): void | Promise<void>
  /** Creates a cabal, and shows it. */
  newCabal?(name: string | undefined): void | Promise<void>
  /** Starts to dial an address. */
  connect?(address: string): void | Promise<void>
  /** Makes an invite. Where a list is empty, the application chooses. */
  invite?(options: { peers: string[]; seed: SeedRole[] }): string | Promise<string>
  /** Shows a text as a QR code. */
  showQr?(text: string): void | Promise<void>
  /** Lets the user choose a message on the screen, to `verb` it. Gives nothing if they cancel. */
  pickMessage?(options: { verb: string; ownOnly: boolean }): Promise<Hash | undefined>
  /** Shares a file in a channel, asking for one if there is no path. Gives its link, or nothing if cancelled. */
  sendFile?(channel: string, path: string | undefined): Promise<string | undefined>
  /** Lets the user choose a shared file on the screen. Gives its link, or nothing if they cancel. */
  pickFile?(): Promise<string | undefined>
  /** Fetches a file. Gives the place where it was saved, or nothing if cancelled. */
  getFile?(link: string, output: string | undefined): Promise<string | undefined>
}

/** A channel or a conversation. */
export interface View {
  /** The channel, if it is one. */
  channel?: string
  /** The other user, if it is a conversation. */
  partner?: PublicKey
}

/** Where a command runs: the view is the one on the screen, if there is any. */
export interface CommandContext extends View {
  /** The cabal to act on. */
  cabal: Cabal
  /** The application's own abilities. */
  host?: Host
}

/** What an argument or a flag's value is, for completion. `text` takes the rest of a slash line as typed. */
export type ValueKind = 'user' | 'channel' | 'hash' | 'word' | 'text'

/** A positional argument. */
export interface Argument {
  /** Its key in the input, in lower case. */
  name: string
  /** What it is. */
  kind: ValueKind
  /** Whether it may be left out. */
  optional?: boolean
  /** Whether it may be given many times, as a list. */
  many?: boolean
  /** Whether the screen can supply it: the current channel, or a message that the user picks. */
  fromScreen?: boolean
  /** The only values allowed. */
  choices?: readonly string[]
}

/** An option such as `--reason TEXT` or `--private`. */
export interface Flag {
  /** Its key in the input, and its spelling after `--`. */
  name: string
  /** What it does. */
  summary: string
  /** What its value is. A switch has none. */
  kind?: ValueKind
  /** Whether it may be given many times, as a list. */
  many?: boolean
}

/** The arguments and flags of one call, by name. */
export type Input = Readonly<Record<string, string | readonly string[] | boolean | undefined>>

/** A message in the shape that `--json` prints. */
export interface MessageRecord {
  /** Names the post. */
  hash: Hash
  /** Who wrote it. */
  author: PublicKey
  /** Their name, or `''`. */
  name: string
  /** `''` for a direct message. */
  channel: string
  /** Milliseconds since 1970. */
  timestamp: number
  /** Exactly what they wrote. */
  text: string
}

/** One line of help. */
export interface HelpRecord {
  /** How the command is typed. */
  usage: string
  /** What it does. */
  summary: string
}

/** The records that each kind of result has. */
export interface Records {
  /** Nothing but its lines. */
  done: never
  /** Posts that were made. A screen shows them anyway, so it need not print these lines. */
  posted: Pick<MessageRecord, 'hash'>
  /** Posts that were deleted. */
  deleted: Pick<MessageRecord, 'hash'>
  /** The local user. */
  profile: Profile
  /** Users. */
  users: User
  /** Channels. */
  channels: Channel
  /** Messages, oldest first. */
  messages: MessageRecord
  /** Conversations. */
  conversations: Conversation
  /** Roles. */
  roles: RoleHolder
  /** Entries of the moderation log. */
  moderation: ModerationEntry
  /** Connected peers. */
  peers: PeerStatus
  /** An invite. */
  invite: {
    /** Its text. */
    invite: string
  }
  /** A shared file. */
  file: {
    /** Names the file. */
    link: string
    /** Set once it has been fetched. */
    path?: string
  }
  /** Commands. */
  help: HelpRecord
}

/** What a command gives back, as plain data. */
export type Result = {
  [Kind in keyof Records]: {
    /** Says what the records are. */
    kind: Kind
    /** For programs: others' text is in them unchanged. */
    records: Records[Kind][]
    /** For people: inert, and without line ends. */
    lines: string[]
    /** What a screen should show next. */
    view?: View
  }
}[keyof Records]

/** One thing that a user can ask for, from any front end. */
export interface Command {
  /** Its words on the command line, such as `mod hide`. */
  name: string
  /** Its names after a slash, the usual one first. */
  slash: readonly string[]
  /** What it does, in one line. */
  summary: string
  /** Its positional arguments, in order. */
  args: readonly Argument[]
  /** Its options. */
  flags: readonly Flag[]
  /** Whether it makes sense only in a client with a screen. */
  screenOnly: boolean
  /** The host's methods that it calls. */
  needs: readonly (keyof Host)[]
  /** Checks the input, and does it. */
  run(context: CommandContext, input: Input): Promise<Result>
}
