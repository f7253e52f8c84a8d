import type { Line } from './view/text.ts'

/** Something in a timeline. Keys sort as their items do. Wrapping is put off until the rows are needed. */
export interface Item {
  key: string
  rows(): Line[]
}

/** An item, and how many of its last rows are below the screen. */
interface Position {
  index: number
  hidden: number
}

/**
 * Which part of a timeline is on the screen. It holds on to the item at the bottom, not to a count of rows,
 * so the text stays still while messages arrive, pages load and the window changes size.
 */
export class Scrollback {
  items: readonly Item[] = []
  /** Whether the store has newer items than these. */
  hasNewer = false
  height = 1
  #anchor: { key: string; hidden: number } | undefined

  /** The key of the item at the bottom, unless the screen follows the newest. */
  get anchor(): string | undefined {
    return this.#anchor?.key
  }

  follow(): void {
    this.#anchor = undefined
  }

  /** At most `height` rows, top first. */
  visible(): Line[] {
    const { index, hidden } = this.#bottom()
    const rows: Line[] = []
    for (let at = index; at >= 0 && rows.length < this.height + hidden; at--) rows.unshift(...this.#rows(at))
    return rows.slice(0, rows.length - hidden).slice(-this.height)
  }

  /** Towards the newest, or with a negative count towards the oldest. */
  scroll(rows: number): void {
    this.#moveTo(this.#shift(this.#bottom(), rows))
  }

  /** Scrolls no further than it takes to show an item. */
  reveal(key: string): void {
    const index = this.items.findIndex((item) => item.key === key)
    if (index < 0) return
    const bottom = this.#bottom()
    const atTop = this.#shift({ index, hidden: this.#rows(index).length - 1 }, this.height - 1)
    if (isAbove(atTop, bottom)) this.#moveTo(atTop)
    else if (isAbove(bottom, { index, hidden: 0 })) this.#moveTo({ index, hidden: 0 })
  }

  #rows(index: number): Line[] {
    return this.items[index]?.rows() ?? []
  }

  #bottom(): Position {
    const anchor = this.#anchor
    if (!anchor) return { index: this.items.length - 1, hidden: 0 }
    // The anchor may have been deleted since.
    const index = Math.max(
      0,
      this.items.findLastIndex(({ key }) => key <= anchor.key),
    )
    return this.#filling({
      index,
      hidden: Math.max(0, Math.min(anchor.hidden, this.#rows(index).length - 1)),
    })
  }

  /** The screen never goes so far up that it has empty rows. */
  #filling(position: Position): Position {
    const highest = this.#shift({ index: 0, hidden: this.#rows(0).length - 1 }, this.height - 1)
    return isAbove(position, highest) ? highest : position
  }

  #shift(from: Position, rows: number): Position {
    let { index } = from
    let hidden = from.hidden - rows
    while (hidden < 0 && index < this.items.length - 1) hidden += this.#rows(++index).length
    while (index > 0 && hidden >= this.#rows(index).length) hidden -= this.#rows(index--).length
    return { index, hidden: Math.max(0, hidden) }
  }

  #moveTo(position: Position): void {
    const { index, hidden } = this.#filling(position)
    const key = this.items[index]?.key
    const isEnd = index === this.items.length - 1 && hidden === 0 && !this.hasNewer
    this.#anchor = key === undefined || isEnd ? undefined : { key, hidden }
  }
}

function isAbove(a: Position, b: Position): boolean {
  return a.index < b.index || (a.index === b.index && a.hidden > b.hidden)
}
