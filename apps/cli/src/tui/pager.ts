import type { Page, Panel } from './view/panel.ts'
import type { Size } from './view/text.ts'

/** A panel on the screen, and how far it is scrolled. */
export class Pager {
  readonly #panel: Panel
  #laidOut: { size: Size; page: Page } | undefined
  #top = 0

  constructor(panel: Panel) {
    this.#panel = panel
  }

  get title(): string {
    return this.#panel.title
  }

  scroll(rows: number): void {
    const { size, page } = this.#laidOut ?? {}
    if (size && page) this.#top = Math.max(0, Math.min(this.#top + rows, page.rows.length - size.rows))
  }

  visible(size: Size): Required<Page> & { more: boolean } {
    if (this.#laidOut?.size.columns !== size.columns || this.#laidOut.size.rows !== size.rows) {
      this.#laidOut = { size, page: this.#panel.layOut(size) }
      this.scroll(0)
    }
    const { rows, runOn = [] } = this.#laidOut.page
    return {
      rows: rows.slice(this.#top, this.#top + size.rows),
      runOn: runOn.map((row) => row - this.#top).filter((row) => row >= 0 && row < size.rows - 1),
      more: rows.length > size.rows,
    }
  }
}
