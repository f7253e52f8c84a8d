import type { Role } from '@cable/codec'

/** How one user's role in one context changed over time. */
export class RoleHistory {
  readonly #changes: { time: number; role: Role }[] = []
  current: Role = 'user'

  /** Times must not decrease from one call to the next. */
  record(time: number, role: Role): void {
    if (role === this.current) return
    this.current = role
    this.#changes.push({ time, role })
  }

  /** The role that backs a post stamped `time`: the post must be strictly newer (moderation 4.4.3). */
  before(time: number): Role {
    let role: Role = 'user'
    let low = 0
    let high = this.#changes.length
    while (low < high) {
      const middle = (low + high) >>> 1
      const change = this.#changes[middle]
      if (change && change.time < time) {
        role = change.role
        low = middle + 1
      } else high = middle
    }
    return role
  }
}
