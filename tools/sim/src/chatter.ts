import type { Cabal } from '@cable/client'
import type { Hash } from '@cable/codec'
import type { Member } from './member.ts'
import type { World } from './world.ts'

export const CHANNELS = ['default', 'random', 'Café']

/** What the members say, and so what every log must come to hold. */
export class Chatter {
  /** The messages that were posted and not deleted, with their authors. */
  readonly messages = new Map<Hash, Member>()
  readonly #world: World

  constructor(world: World) {
    this.#world = world
  }

  /** Someone who is online posts a message, deletes one, sets a topic, takes a name or leaves a channel. */
  async act(): Promise<unknown> {
    const { random, online, elapsedMs } = this.#world
    const member = random.pick(online)
    const channel = random.pick(CHANNELS) ?? ''
    const roll = random.between(0, 100)
    const cabal = member?.running?.cabal
    if (!member || !cabal) return
    if (roll < 70) return this.say(member, cabal, channel)
    if (roll < 82) return this.#deleteOne()
    if (roll < 90) return cabal.setTopic(channel, `The topic at ${elapsedMs}`)
    if (roll < 96) return cabal.setName(`${member.name} at ${elapsedMs}`)
    await cabal.join(channel)
    return cabal.leave(channel)
  }

  async say(member: Member, cabal: Cabal, channel: string): Promise<void> {
    const { hash } = await cabal.send(channel, `${member.name} at ${this.#world.elapsedMs}`)
    this.messages.set(hash, member)
  }

  async #deleteOne(): Promise<void> {
    const [hash, author] =
      this.#world.random.pick([...this.messages].filter(([, { running }]) => running)) ?? []
    if (!hash) return
    this.messages.delete(hash)
    await author?.running?.cabal.delete(hash)
  }
}
