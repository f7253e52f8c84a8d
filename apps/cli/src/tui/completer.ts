import type { Completion } from '@cable/commands'
import type { Editor } from './editor.ts'

/** Tab completion: the first press completes the word, and further ones go round the other ways to. */
export class Completer {
  readonly #editor: Editor
  #round: (Completion & { chosen: number }) | undefined

  constructor(editor: Editor) {
    this.#editor = editor
  }

  /** The ways to complete the word, while there are several. */
  get choices(): { candidates: readonly string[]; chosen: number } | undefined {
    return this.#round
  }

  async press(step: 1 | -1, ask: (typed: string) => Promise<Completion>): Promise<void> {
    const editor = this.#editor
    const { text, cursor } = editor
    const round = this.#round ?? { ...(await ask(text.slice(0, cursor))), chosen: step > 0 ? -1 : 0 }
    const { candidates, start } = round
    // The user may have typed on while the answer was on its way.
    if (candidates.length === 0 || editor.text !== text || editor.cursor !== cursor) return
    const chosen = (round.chosen + step + candidates.length) % candidates.length
    editor.insert(candidates[chosen] ?? '', start)
    this.#round = candidates.length > 1 ? { ...round, chosen } : undefined
  }

  end(): void {
    this.#round = undefined
  }
}
