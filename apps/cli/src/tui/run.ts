import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import type { Invite } from '@cable/codec'
import type { HostOptions } from '../host/host.ts'
import { aborted } from '../session.ts'
import { App } from './app.ts'
import type { Service, WorkerOptions } from './protocol.ts'
import { connect } from './rpc.ts'
import { Terminal } from './terminal/terminal.ts'

/** Runs the terminal client until the user quits or `signal` aborts. */
export async function runClient(
  host: HostOptions,
  options: { invite?: Invite; signal: AbortSignal },
): Promise<void> {
  const workerData: WorkerOptions = { ...host, home: host.home.path, crypto: host.crypto.name }
  // bundle.js puts the worker beside this chunk. Whatever it printed would land in the middle of the screen.
  const worker = new Worker(new URL('./tui-worker.js', import.meta.url), {
    workerData,
    stdout: true,
    stderr: true,
  })
  worker.stdout.resume()
  worker.stderr.resume()
  const crashed = once(worker, 'error').then(([error]) => Promise.reject(error))
  const quit = new AbortController()
  const service = connect<Service>(worker, () => app)
  const app: App = new App({
    service,
    draw: () => terminal.draw(),
    ring: () => terminal.ring(),
    quit: () => quit.abort(),
  })
  const terminal = new Terminal(app)

  async function use(): Promise<void> {
    const stopped = Promise.race([aborted(quit.signal), aborted(options.signal)])
    try {
      terminal.open()
      await Promise.race([app.start(options.invite).then(() => stopped), stopped])
    } finally {
      // First, so that the shell's own Ctrl-C works while peers are told goodbye.
      terminal.close()
      await service.close(await app.finish())
    }
  }

  try {
    await Promise.race([use(), crashed])
  } finally {
    terminal.close()
    await worker.terminate()
  }
}
