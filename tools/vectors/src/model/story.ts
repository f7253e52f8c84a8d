import { type Fields, type Hex, hash, utf8 } from './fields.ts'
import { keyOf, type Name, NOW } from './users.ts'
import { POST, type PostFields, post } from './wire.ts'

export const ROLE = { admin: 0, mod: 1, user: 2 } as const
const ACTION = {
  hideUser: 0,
  unhideUser: 1,
  hidePost: 2,
  unhidePost: 3,
  dropPost: 4,
  undropPost: 5,
  dropChannel: 6,
  undropChannel: 7,
} as const

export const CHANNEL = 'test'
const START = NOW - 1_000_000

/** Where a post stands. By default it links to nothing, and is a second later than the one before. */
export interface Place {
  /** In seconds. */
  at?: number
  /** Labels. */
  links?: readonly string[]
  channel?: string
}

/** Writes the posts of one scenario, each under a label. */
export class Story {
  readonly posts: Record<string, Hex> = {}
  readonly places = new Map<string, { timestamp: number; links: readonly string[] }>()

  hashOf(label: string): Hex {
    const bytes = this.posts[label]
    if (bytes === undefined) throw new Error(`No post is labelled "${label}".`)
    return hash(bytes)
  }

  add(label: string, author: Name, fields: PostFields, place: Place = {}): this {
    const { at = this.places.size + 1, links = [], ...context } = place
    const timestamp = START + 1000 * at
    const header = { timestamp, links: links.map((link) => this.hashOf(link)) }
    this.posts[label] = post(author, { ...fields, ...context, ...header })
    this.places.set(label, { timestamp, links })
    return this
  }

  /** Leaves out a post that others name, as if it had not arrived. */
  lose(label: string): this {
    delete this.posts[label]
    this.places.delete(label)
    return this
  }

  text(label: string, author: Name, place?: Place): this {
    return this.add(label, author, { post_type: POST.text, channel: CHANNEL, text: label }, place)
  }

  topic(label: string, author: Name, place?: Place): this {
    return this.add(label, author, { post_type: POST.topic, channel: CHANNEL, topic: label }, place)
  }

  membership(type: 'join' | 'leave', author: Name, place?: Place): this {
    return this.add(`${author} ${type}s`, author, { post_type: POST[type], channel: CHANNEL }, place)
  }

  info(label: string, author: Name, values: Record<string, string>, place?: Place): this {
    const pairs = Object.entries(values).map(([key, value]) => ({ key, value: utf8(value) }))
    return this.add(label, author, { post_type: POST.info, pairs }, place)
  }

  delete(label: string, author: Name, targets: readonly string[]): this {
    return this.add(label, author, { post_type: POST.delete, hashes: targets.map((one) => this.hashOf(one)) })
  }

  role(author: Name, recipient: Name, role: keyof typeof ROLE, channel = ''): this {
    const label = `${author} makes ${recipient} ${role}${channel && ` in ${channel}`}`
    return this.#moderate(label, author, POST.role, {
      channel,
      recipient: keyOf(recipient),
      role: ROLE[role],
    })
  }

  onUser(author: Name, verb: 'hide' | 'unhide', user: Name, channel = ''): this {
    const label = `${author} ${verb}s ${user}${channel && ` in ${channel}`}`
    const fields = { channel, recipients: [keyOf(user)], action: ACTION[`${verb}User`] }
    return this.#moderate(label, author, POST.moderation, fields)
  }

  onPost(author: Name, verb: 'hide' | 'unhide' | 'drop' | 'undrop', target: string): this {
    const fields = { channel: CHANNEL, recipients: [this.hashOf(target)], action: ACTION[`${verb}Post`] }
    return this.#moderate(`${author} ${verb}s ${target}`, author, POST.moderation, fields)
  }

  onChannel(author: Name, verb: 'drop' | 'undrop', channel: string): this {
    const fields = { channel, recipients: [], action: ACTION[`${verb}Channel`] }
    return this.#moderate(`${author} ${verb}s ${channel}`, author, POST.moderation, fields)
  }

  block(author: Name, user: Name, flags: { drop?: 1; notify?: 1 } = {}): this {
    const fields = { recipients: [keyOf(user)], drop: 0, notify: 0, ...flags }
    return this.#moderate(`${author} blocks ${user}`, author, POST.block, fields)
  }

  unblock(author: Name, user: Name, undrop: 0 | 1): this {
    return this.#moderate(`${author} unblocks ${user}`, author, POST.unblock, {
      recipients: [keyOf(user)],
      undrop,
    })
  }

  #moderate(label: string, author: Name, type: number, fields: Fields): this {
    return this.add(label, author, { post_type: type, reason: '', privacy: 0, ...fields })
  }
}

/** What must be true for Ursula once a story's posts have arrived. vectors/README.md explains each field. */
export interface Expectation {
  held?: string[]
  absent?: string[]
  shown?: Record<string, string[]>
  channels?: string[]
  topics?: Record<string, string>
  members?: Record<string, Name[]>
  names?: Partial<Record<Name, string | null>>
  roles?: Record<string, Partial<Record<Name, keyof typeof ROLE>>>
  blocked?: Name[]
  withheld?: Partial<Record<Name, string[]>>
}

export interface Setting {
  seed?: Partial<Record<Name, 'admin' | 'mod'>>
  any_order?: false
}

export function scenario(
  name: string,
  section: string,
  story: Story,
  expect: Expectation,
  setting?: Setting,
) {
  return { name, section, any_order: true, ...setting, posts: story.posts, expect }
}
