// Another process on the same store. The tests bundle it, as the command line does, and name a job to run.
import { sqliteBackend } from '../src/index.ts'

const [job, path, argument] = process.argv.slice(2)
const say = (line) => process.stdout.write(`${line}\n`)
const keyOf = (n) => n.toString(16).padStart(8, '0')
const told = () => new Promise((resolve) => process.stdin.once('data', resolve))
const failureOf = (error) => `${error.code}: ${error.message}`

const jobs = {
  async createWhenTold() {
    say('ready')
    await told()
    const backend = await sqliteBackend(path)
    await backend.write(async (transaction) => transaction.put(argument, Uint8Array.of(1)))
    await backend.close()
  },

  /** Commits pairs of records back to back for at most 30 seconds, holding the lock nearly all the time. */
  async commitWithoutPause() {
    const backend = await sqliteBackend(path)
    for (let n = 0; performance.now() < 30_000; n++) {
      await backend.write(async (transaction) => {
        transaction.put(`01${keyOf(n)}`, new Uint8Array(3000))
        await transaction.get([])
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Number(argument))
        transaction.put(`02${keyOf(n)}`, new Uint8Array(10))
      })
      say(keyOf(n))
    }
  },

  async watchAndIdle() {
    const backend = await sqliteBackend(path)
    backend.watch(() => {})
    say('watching')
  },

  /** Writes until the disk is full, and goes on once told that there is room. */
  async fill() {
    const backend = await sqliteBackend(path)
    const putMany = (n) =>
      backend.write(async (transaction) => {
        for (let index = 0; index < 100; index++) transaction.put(keyOf(n * 100 + index), new Uint8Array(500))
      })
    let saved = 0
    try {
      for (; saved < 200; saved++) await putMany(saved)
    } catch (error) {
      say(failureOf(error))
    }
    const records = await backend.read((transaction) => transaction.scan({ from: '', to: 'ff', limit: 1e9 }))
    say(`${records.length - saved * 100} astray`)
    await told()
    await putMany(saved)
    say('saved again')
  },

  async open() {
    // Loading SQLite comes first, because the user "nobody" may be unable to read its files.
    await (await sqliteBackend(argument)).close()
    if (process.env.AS_NOBODY && process.getuid() === 0) process.setuid(65_534)
    say(await sqliteBackend(path).then(() => 'opened', failureOf))
  },
}

await jobs[job]()
process.stdin.destroy()
