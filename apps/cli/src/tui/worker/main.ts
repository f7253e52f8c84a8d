// The entry of the worker thread.
import { getPriority, setPriority } from 'node:os'
import { parentPort, workerData } from 'node:worker_threads'
import type { Screen } from '../protocol.ts'
import { connect } from '../rpc.ts'
import { ChatService } from './service.ts'

// On Linux a priority belongs to one thread and those that it starts, so typing wins when every core is busy.
if (process.platform === 'linux') {
  try {
    setPriority(Math.min(19, getPriority() + 5))
  } catch {
    // Some sandboxes forbid it, and then the threads share alike.
  }
}

if (!parentPort) throw new Error('The terminal client starts this module as a worker.')
const service: ChatService = new ChatService(
  workerData,
  connect<Screen>(parentPort, () => service),
)
