import TinyQueue from 'tinyqueue'

export interface WorkPlan<Task> {
  /** Negative if `a` goes first. */
  compare(a: Task, b: Task): number
  /** The share of the budget that a task takes while it runs. */
  cost(task: Task): number
  budget: number
  /** Does a task, and may add more, which can start before it ends. */
  run(task: Task, add: (task: Task) => void): Promise<void>
}

/** Runs tasks, and those that they add, in order of priority and several at once. Stops at the first failure. */
export function workThrough<Task>(tasks: Task[], plan: WorkPlan<Task>): Promise<void> {
  const queue = new TinyQueue(tasks, plan.compare)
  let spent = 0
  let hasFailed = false
  return new Promise((resolve, reject) => {
    const add = (task: Task): void => {
      queue.push(task)
      queueMicrotask(startMore)
    }
    const start = async (task: Task): Promise<void> => {
      const cost = plan.cost(task)
      spent += cost
      try {
        await plan.run(task, add)
      } catch (error) {
        hasFailed = true
        reject(error)
      }
      spent -= cost
      startMore()
    }
    const startMore = (): void => {
      while (!hasFailed && spent < plan.budget && queue.length > 0) void start(queue.pop() as Task)
      if (spent === 0) resolve()
    }
    startMore()
  })
}
