/** The last moment that a Date can hold. An author may stamp a post with any number. */
const LAST_TIME = 8.64e15
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' })
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' })

export const toDate = (timestamp: number): Date => new Date(Math.min(timestamp, LAST_TIME))

export const formatTime = (timestamp: number): string => TIME.format(toDate(timestamp))

export const formatMoment = (timestamp: number): string => MOMENT.format(toDate(timestamp))

export const isSameDay = (a: number, b: number): boolean =>
  toDate(a).toDateString() === toDate(b).toDateString()

export function formatDay(timestamp: number): string {
  const now = new Date()
  if (isSameDay(timestamp, now.getTime())) return 'Today'
  return isSameDay(timestamp, now.setDate(now.getDate() - 1)) ? 'Yesterday' : DAY.format(toDate(timestamp))
}

/** `1 peer`, `2,000 posts`. */
export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString()} ${noun}${amount === 1 ? '' : 's'}`
}
