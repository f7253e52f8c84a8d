import { readFileSync } from 'node:fs'
import type { Random } from '../random.ts'

/** Something to fuzz. */
export interface Target {
  /** Good inputs, from which the others are made. */
  samples: readonly Uint8Array[]
  /** The names of the errors with which it may refuse an input. Any other is a fault. */
  refusals: readonly string[]
  /** How many cases of a plain parser one of its cases costs. */
  weight?: number
  run(input: Uint8Array, random: Random): unknown
}

const LONGEST_SAMPLE = 8192

/** Every value of one field in some files of test vectors. */
export function fieldsOf(field: string, ...files: string[]): string[] {
  const found: string[] = []
  for (const file of files) {
    JSON.parse(
      readFileSync(new URL(`../../../../vectors/${file}.json`, import.meta.url), 'utf8'),
      (key, value) => {
        if (key === field && typeof value === 'string' && value.length <= 2 * LONGEST_SAMPLE)
          found.push(value)
        return value
      },
    )
  }
  return found
}

export const vectors = (...files: string[]): Uint8Array[] =>
  fieldsOf('bytes', ...files).map((hex) => Buffer.from(hex, 'hex'))

export const EXTENSIONS = [
  'hello',
  'padding',
  'caught-up',
  'reconcile',
  'peer-exchange',
  'presence',
  'receipts',
  'files',
]

/** A target whose inputs are text. */
export function ofText(
  samples: readonly string[],
  refusals: readonly string[],
  run: (text: string) => unknown,
): Target {
  return {
    samples: samples.map((text) => Buffer.from(text)),
    refusals,
    run: (input) => run(Buffer.from(input).toString()),
  }
}
