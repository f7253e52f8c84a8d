/** The delays of presence, in milliseconds. */
export interface Pace {
  /** How long changes gather before they are sent. */
  gatherMs: number
  /** How long a withdrawal is given to spread before the routes that remain are believed. */
  holdMs: number
  /** How long a user is still shown after that, while a new route spreads. */
  graceMs: number
}

/**
 * In a crowd some route is always changing, so each link would carry a message in every round. Rounds therefore
 * lengthen with the number of users, and so do the waits in which news has to cross several links.
 */
export function paceOf(users: number): Pace {
  const gatherMs = Math.min(Math.max(100, 5 * users), 1000)
  return { gatherMs, holdMs: Math.max(3000, 8 * gatherMs), graceMs: Math.max(2000, 8 * gatherMs) }
}
