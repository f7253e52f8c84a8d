import type { Cabal, ChatMessage } from '@cable/client'
import { type Clock, systemClock } from '@cable/transport'

const COMMAND = /^!remind +(\d{1,3})([smhd]) +(.{1,500})$/su
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const USAGE = 'Say "!remind 10m tea", with s, m, h or d. Delete that message to cancel.'
const PREFIX = 'bot/reminder/'
const MOST_PENDING = 1000

/** Answers `!remind 10m tea` ten minutes later. Returns the function that stops it. */
export async function remind(cabal: Cabal, onError: (error: unknown) => void, clock: Clock = systemClock) {
  // Settings are local and durable, so reminders outlast a restart.
  const { settings } = cabal.store
  await settings.update('bot/since', (since) => since ?? String(clock.now()))
  const since = Number(await settings.get('bot/since'))

  async function hear({ hash, author, channel, text, timestamp }: ChatMessage): Promise<unknown> {
    // `message` also brings the bot's own messages, and the history from before it joined.
    if (author === cabal.publicKey || timestamp < since || !/^!remind\b/.test(text)) return
    const [, amount, unit = ''] = COMMAND.exec(text) ?? []
    if (!UNIT_MS[unit]) return cabal.send(channel, USAGE)
    if ((await settings.list(PREFIX)).size >= MOST_PENDING)
      return cabal.send(channel, 'I have too much to remember.')
    // Only the time is noted. The words stay in the post, so deleting it leaves no copy.
    await settings.set(PREFIX + hash, String(timestamp + Number(amount) * UNIT_MS[unit]))
    return cabal.send(channel, `I will remind you in ${amount}${unit}.`)
  }

  async function deliver(): Promise<void> {
    for (const [setting, due] of await settings.list(PREFIX)) {
      if (Number(due) > clock.now()) continue
      const [post] = await cabal.store.get([setting.slice(PREFIX.length)])
      if (post?.type === 'text') {
        const { name, publicKey } = await cabal.user(post.author)
        await cabal.send(
          post.channel,
          `Reminder for ${name || publicKey.slice(0, 8)}: ${COMMAND.exec(post.text)?.[3]}`,
        )
      }
      await settings.set(setting, undefined)
    }
  }

  // One job at a time, so that a burst of commands cannot slip past the cap.
  let work: Promise<unknown> = Promise.resolve()
  const enqueue = (job: () => Promise<unknown>) => (work = work.then(job).catch(onError))
  const stopListening = cabal.on('message', (message) => enqueue(() => hear(message)))
  let stopTicking = clock.after(0, function tick() {
    enqueue(deliver)
    stopTicking = clock.after(1000, tick)
  })
  return async (): Promise<void> => {
    stopListening()
    stopTicking()
    await work
  }
}
