import { EventEmitter } from 'node:events'
import { afterEach, beforeEach, expect, it, vi } from 'vitest'
import { noteCarried, noteDelivered, watchBacklog } from '../src/backlog.ts'

const MIB = 1024 * 1024
const check = () => vi.advanceTimersByTime(100)
const resident = (megabytes) => vi.spyOn(process.memoryUsage, 'rss').mockReturnValue(megabytes * 1e6)

/** A stream that has delivered so many MiB of data, and received so many more. */
function stream(data, more) {
  const raw = Object.assign(new EventEmitter(), { bytesReceived: (data + more) * MIB, destroy: vi.fn() })
  watchBacklog(raw)
  noteDelivered(raw, data * MIB)
  noteCarried(raw, data * MIB)
  return raw
}

function endedOf(...streams) {
  check()
  const ended = streams.map(({ destroy }) => destroy.mock.calls.length > 0)
  for (const raw of streams) raw.emit('close')
  check()
  return ended
}

beforeEach(() => vi.useFakeTimers())
afterEach(() => {
  expect(vi.getTimerCount()).toBe(0)
  vi.useRealTimers().restoreAllMocks()
})

it('allows a stream 4 MiB that it has not delivered, and 3 more for each of data', () => {
  const streams = [stream(0, 4), stream(0, 4.1), stream(2, 10), stream(2, 10.1)]
  expect(endedOf(...streams)).toEqual([false, true, false, true])
})

it('allows any amount of repeats in a process that is too small to be keeping them', () => {
  resident(299)
  expect(endedOf(stream(1000, 2000))).toEqual([false])
})

it('ends the streams that may keep the most, until the rest fit 32 MiB', () => {
  resident(300)
  const streams = [stream(50, 1), stream(50, 100), stream(5000, 15), stream(50, 17), stream(50, 16)]
  expect(endedOf(...streams)).toEqual([false, true, false, true, false])
})

it('bounds many streams that each stay within their own allowance', () => {
  resident(300)
  const streams = Array.from({ length: 100 }, () => stream(0, 4))
  expect(endedOf(...streams).filter((ended) => !ended)).toHaveLength(8)
})

it('takes memory to be short when it cannot be read', () => {
  resident(0).mockImplementation(() => {
    throw new Error('EMFILE')
  })
  expect(endedOf(stream(50, 33))).toEqual([true])
})
