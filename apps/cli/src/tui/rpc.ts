import { CliError, codeOf, explain } from '../errors.ts'

/** The methods of an object on another thread. */
export type Remote<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...args: infer Args) => infer Value
    ? (...args: Args) => Promise<Awaited<Value>>
    : never
}

interface Port {
  postMessage(message: Message): void
  on(event: 'message', listener: (message: Message) => void): unknown
}

type Call = { id: number; method: string; args: unknown[] }
type Answer = { id: number; value?: unknown; error?: { message: string; code?: string } }
type Message = Call | Answer

/** Lets the thread at the other end call the methods of `local()`, and gives its methods in return. */
export function connect<Methods>(port: Port, local: () => object): Remote<Methods> {
  const waiting = new Map<number, (answer: Answer) => void>()
  let lastId = 0

  async function answer({ id, method, args }: Call): Promise<void> {
    try {
      const target = local()
      port.postMessage({ id, value: await Reflect.apply(Reflect.get(target, method), target, args) })
    } catch (error) {
      port.postMessage({ id, error: { message: explain(error), code: codeOf(error) } })
    }
  }

  async function call(method: string, args: unknown[]): Promise<unknown> {
    const id = ++lastId
    port.postMessage({ id, method, args })
    const { value, error } = await new Promise<Answer>((resolve) => waiting.set(id, resolve))
    waiting.delete(id)
    if (error) throw Object.assign(new CliError(error.message), { code: error.code })
    return value
  }

  port.on('message', (message) =>
    'method' in message ? answer(message) : waiting.get(message.id)?.(message),
  )
  const get =
    (_: object, method: string) =>
    (...args: unknown[]) =>
      call(method, args)
  return new Proxy({}, { get }) as Remote<Methods>
}
