/**
 * A small set whose members come and go with every chunk, mostly in order. A `Set` or `Map` used so keeps making
 * tables in V8's old space, and with chunks in memory each of those can set off a full garbage collection.
 */
export class Roster<T> {
  readonly members: T[] = []

  get size(): number {
    return this.members.length
  }

  add(member: T): void {
    this.members.push(member)
  }

  delete(member: T): void {
    const at = this.members.indexOf(member)
    if (at >= 0) this.members.splice(at, 1)
  }
}
