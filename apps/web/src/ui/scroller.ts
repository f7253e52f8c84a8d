import type { Timeline } from '../page/timeline.ts'

/** This near the end counts as being at it. */
const AT_END_PX = 32
/** This near an end of the stretch, the next one is read, so that it is there before the user is. */
const READ_AHEAD_PX = 1200

const bottomOf = (row: HTMLElement): number => row.offsetTop + row.offsetHeight

/**
 * Keeps what the user is reading still while rows come and go around it, or else keeps the newest in view.
 * Browsers can do the first by themselves, but not all of them, and none at the very top.
 */
export class Scroller {
  readonly #view: HTMLElement
  readonly #timeline: Timeline
  #held: { row: HTMLElement; bottom: number } | undefined
  #lastTop = 0
  #target: string | undefined

  constructor(view: HTMLElement, timeline: Timeline) {
    this.#view = view
    this.#timeline = timeline
    this.#target = timeline.target
  }

  scrolled(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.#view
    const { anchor, stretch } = this.#timeline
    const { hasOlder = false, hasNewer = false } = stretch.peek() ?? {}
    const toEnd = scrollHeight - clientHeight - scrollTop
    const direction = Math.sign(scrollTop - this.#lastTop)
    this.#lastTop = scrollTop
    // Only a move upwards stops the following: a view that has shrunk also leaves the end out of sight.
    if (anchor.peek() === undefined && direction >= 0) return
    anchor.value = toEnd < AT_END_PX && !hasNewer ? undefined : this.#hold()
    const isNearOlder = direction < 0 && hasOlder && scrollTop < READ_AHEAD_PX
    if (isNearOlder || (direction > 0 && hasNewer && toEnd < READ_AHEAD_PX)) this.#timeline.move()
  }

  /** Call it after anything has been drawn or has changed size. */
  settle(): void {
    const view = this.#view
    const held = this.#held
    const target = this.#target && this.#rows().find((row) => row.dataset.cursor === this.#target)
    if (target) {
      this.#target = undefined
      view.scrollTop = target.offsetTop - view.clientHeight / 3
      const isAtEnd = view.scrollHeight - view.clientHeight - view.scrollTop < AT_END_PX
      if (isAtEnd && !this.#timeline.stretch.peek()?.hasNewer) this.#timeline.anchor.value = undefined
    } else if (this.#timeline.anchor.peek() === undefined) view.scrollTop = view.scrollHeight
    // Setting the position stops a fling on a phone, so it is left alone unless the row has moved.
    else if (held?.row.isConnected && bottomOf(held.row) !== held.bottom)
      view.scrollTop += bottomOf(held.row) - held.bottom
    this.#lastTop = view.scrollTop
    this.#hold()
  }

  #rows(): HTMLElement[] {
    return [...this.#view.querySelectorAll<HTMLElement>('[data-cursor]')]
  }

  /** Notes the first row in view, by its bottom: its top moves when it gains or loses a heading. */
  #hold(): string | undefined {
    const { scrollTop } = this.#view
    const row = this.#rows().find((one) => bottomOf(one) > scrollTop)
    this.#held = row && { row, bottom: bottomOf(row) }
    return row?.dataset.cursor
  }
}
