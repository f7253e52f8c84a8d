import type { FileRef } from '../link.ts'

const LONGEST_RUN = 32

interface Run<In, Out> {
  file: FileRef
  first: number
  items: In[]
  results: Promise<Out[]>
}

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve))
const ignore = (): void => {}

/**
 * Merges calls for neighbouring chunks into one call of `perform`, since a trip to the thread pool costs more than
 * moving a chunk does. A run takes in calls until the one before it is done.
 */
export function inRuns<In, Out>(
  perform: (file: FileRef, first: number, items: In[]) => Promise<Out[]>,
): (file: FileRef, index: number, item: In) => Promise<Out> {
  const waiting: Run<In, Out>[] = []
  let idle: Promise<void> = Promise.resolve()

  function begin(file: FileRef, first: number): Run<In, Out> {
    const items: In[] = []
    const results = (waiting.length > 0 ? idle : idle.then(nextTurn)).then(() => {
      waiting.shift()
      return perform(file, first, items)
    })
    const run = { file, first, items, results }
    idle = results.then(ignore, ignore)
    waiting.push(run)
    return run
  }

  return async (file, index, item) => {
    const leadsHere = ({ file: { id, size }, first, items }: Run<In, Out>): boolean =>
      first + items.length === index && items.length < LONGEST_RUN && id === file.id && size === file.size
    const run = waiting.findLast(leadsHere) ?? begin(file, index)
    run.items.push(item)
    return (await run.results)[index - run.first] as Out
  }
}
