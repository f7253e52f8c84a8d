/** Makes every interval, ours and the library's, fire a hundred times as often. */
export function hurryIntervals(): void {
  const every = setInterval
  Object.assign(globalThis, { setInterval: (run: () => void, ms: number) => every(run, ms / 100) })
}
