import type { Result } from '@cable/commands'
import { signal } from '@preact/signals'
import { upload } from '../page/files.ts'
import { explain, isCancelled } from '../page/notices.ts'
import { keyOf, type OpenCabal } from '../page/open-cabal.ts'
import type { Place } from '../protocol.ts'
import { visit } from './context.ts'

/** These results can be seen in the history already. */
const SELF_EVIDENT: readonly Result['kind'][] = ['posted', 'deleted']

/** What is being written in one place. It outlives a look at another, and is never put on the disk. */
export class Draft {
  static readonly #all = new Map<string, Draft>()
  readonly text = signal('')
  readonly files = signal<File[]>([])
  /** What the last command said, or why the last message was not sent. */
  readonly reply = signal<{ lines: string[]; isError: boolean } | undefined>(undefined)

  static of(cabal: OpenCabal, place: Place): Draft {
    const key = cabal.self + keyOf(place)
    const draft = Draft.#all.get(key) ?? new Draft()
    Draft.#all.set(key, draft)
    return draft
  }

  /** Empties the draft at once, so that typing can go on, and puts back whatever could not be sent. */
  async send(cabal: OpenCabal, place: Place): Promise<void> {
    const text = this.text.value
    this.text.value = ''
    this.reply.value = undefined
    try {
      if (text.trim() !== '') this.#show(cabal, await cabal.session.run(text.trimEnd(), place))
    } catch (error) {
      this.text.value = [text, this.text.value].filter(Boolean).join('\n')
      return this.#fail(error)
    }
    // With an upload under way, the files wait for the next Enter.
    if (place.channel !== undefined && !cabal.upload.value) await this.#sendFiles(cabal, place.channel)
  }

  async #sendFiles(cabal: OpenCabal, channel: string): Promise<void> {
    const waiting = this.files.value
    this.files.value = []
    for (const [at, file] of waiting.entries()) {
      try {
        await upload(cabal, channel, file)
      } catch (error) {
        this.files.value = [...waiting.slice(at), ...this.files.value]
        return this.#fail(error)
      }
    }
  }

  #show(cabal: OpenCabal, { kind, lines, view }: Result): void {
    if (view?.partner !== undefined) visit(cabal, { partner: view.partner })
    else if (view?.channel !== undefined) visit(cabal, { channel: view.channel })
    else if (kind === 'posted') cabal.timeline.value?.follow()
    else if (lines.length > 0 && !SELF_EVIDENT.includes(kind)) this.reply.value = { lines, isError: false }
    else if (lines.length === 0 && kind !== 'done' && kind !== 'deleted')
      this.reply.value = { lines: ['Nothing found.'], isError: false }
  }

  #fail(error: unknown): void {
    if (!isCancelled(error)) this.reply.value = { lines: [explain(error)], isError: true }
  }
}
