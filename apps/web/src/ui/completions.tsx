import type { Completion } from '@cable/commands'
import { useSignal } from '@preact/signals'
import { useRef } from 'preact/hooks'
import type { Place } from '../protocol.ts'
import { useCabal } from './context.ts'

const MOST_SHOWN = 8
/** Plain words are left alone, so that Tab still leaves the field. */
const WORTH_COMPLETING = /^\/\S*$|^\/\S.*\s\S+$|(^|\s)[@#]\S*$/

export type Completions = ReturnType<typeof useCompletions>

/** Offers to finish the command, name or channel at the caret. */
export function useCompletions(place: Place, write: (text: string, caret: number) => void) {
  const { session } = useCabal()
  const offer = useSignal<(Completion & { summaries: string[]; text: string; caret: number }) | undefined>(
    undefined,
  )
  const chosen = useSignal(0)
  const turn = useRef(0)

  function dismiss(): void {
    turn.current++
    offer.value = undefined
  }

  async function update(text: string, caret: number): Promise<void> {
    const typed = text.slice(0, caret)
    if (!WORTH_COMPLETING.test(typed)) return dismiss()
    const mine = ++turn.current
    const { start, candidates, summaries } = await session.complete(typed, place)
    if (mine !== turn.current) return
    chosen.value = 0
    offer.value =
      candidates.length > 0
        ? { start, candidates: candidates.slice(0, MOST_SHOWN), summaries, text, caret }
        : undefined
  }

  function accept(at: number): void {
    if (!offer.value) return
    const { text, start, caret, candidates } = offer.value
    const head = text.slice(0, start) + candidates[at]
    dismiss()
    write(head + text.slice(caret), head.length)
  }

  /** Whether the key was meant for the list. Enter takes a name, but runs a command that is typed in full. */
  function press({ key, shiftKey }: KeyboardEvent, text: string): boolean {
    if (offer.value?.text !== text || shiftKey) return false
    const { candidates, start, caret } = offer.value
    const word = text.slice(start, caret)
    const isUnfinished = /^[/@#]./.test(word) && (chosen.value > 0 || !candidates.includes(`${word} `))
    const step = { ArrowUp: candidates.length - 1, ArrowDown: 1 }[key]
    if (step !== undefined) chosen.value = (chosen.value + step) % candidates.length
    else if (key === 'Tab' || (key === 'Enter' && (isUnfinished || chosen.value > 0))) accept(chosen.value)
    else if (key === 'Escape') dismiss()
    else return false
    return true
  }

  const { candidates = [], summaries = [] } = offer.value ?? {}
  return { candidates, summaries, chosen: chosen.value, update, accept, press, dismiss }
}

export function CompletionList({
  completions: { candidates, summaries, chosen, accept },
}: {
  completions: Completions
}) {
  if (candidates.length === 0) return null
  return (
    <div id="completions" class="completions" role="listbox" aria-label="Completions">
      {candidates.map((candidate, at) => (
        <div
          key={candidate}
          id={`completion-${at}`}
          role="option"
          tabIndex={-1}
          aria-selected={at === chosen}
          onMouseDown={(event) => {
            // The focus stays in the field.
            event.preventDefault()
            accept(at)
          }}
        >
          <bdi>{candidate}</bdi>
          <small>{summaries[at]}</small>
        </div>
      ))}
    </div>
  )
}
