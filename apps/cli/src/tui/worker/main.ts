// The entry of the worker thread.
import { parentPort, workerData } from 'node:worker_threads'
import type { Screen } from '../protocol.ts'
import { connect } from '../rpc.ts'
import { ChatService } from './service.ts'

if (!parentPort) throw new Error('The terminal client starts this module as a worker.')
const service: ChatService = new ChatService(
  workerData,
  connect<Screen>(parentPort, () => service),
)
