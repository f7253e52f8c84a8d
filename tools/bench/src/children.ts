import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import type * as jobs from './jobs/index.ts'

type Jobs = typeof jobs

/** A process of its own, in which the functions of `jobs/` can be called. */
export type Child = {
  [Name in keyof Jobs]: (...args: Parameters<Jobs[Name]>) => Promise<Awaited<ReturnType<Jobs[Name]>>>
}

export type Reply = { result: unknown } | { error: string }

const ENTRY = fileURLToPath(new URL('jobs/child.ts', import.meta.url))
const BUNDLE = fileURLToPath(new URL('../dist/child.js', import.meta.url))

let bundled: Promise<unknown> | undefined

/** Bundled as the command is, so that no loader's time or memory is measured. */
function bundle(): Promise<unknown> {
  bundled ??= build({
    entryPoints: [ENTRY],
    outfile: BUNDLE,
    bundle: true,
    format: 'esm',
    platform: 'node',
    conditions: ['@cable/source'],
    external: ['@photostructure/sqlite', 'sodium-native', 'noise-handshake'],
  })
  return bundled
}

function remoteControl(child: ChildProcess): Child {
  const call = (name: string, args: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const onExit = (): void => reject(new Error(`The process that ran ${name} died.`))
      child.once('exit', onExit).once('message', (reply: Reply) => {
        child.off('exit', onExit)
        if ('error' in reply) reject(new Error(reply.error))
        else resolve(reply.result)
      })
      child.send({ name, args })
    })
  return new Proxy({} as Child, {
    get:
      (_, name: string) =>
      (...args: unknown[]) =>
        call(name, args),
  })
}

/** Runs `work` with a fresh process, which takes one call at a time, and ends it afterwards. */
export async function withChild<Result>(work: (child: Child) => Promise<Result>): Promise<Result> {
  await bundle()
  const execArgv = process.env.BENCH_NODE_OPTIONS?.split(' ') ?? []
  const child = fork(BUNDLE, { execArgv, serialization: 'advanced' })
  const exited = once(child, 'exit')
  try {
    return await work(remoteControl(child))
  } finally {
    if (child.connected) child.disconnect()
    await exited
  }
}

export function withPair<Result>(work: (first: Child, second: Child) => Promise<Result>): Promise<Result> {
  return withChild((first) => withChild((second) => work(first, second)))
}
