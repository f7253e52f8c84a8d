import { NoiseError } from './errors.ts'

export type Token = 'e' | 's' | 'ee' | 'es' | 'se' | 'psk'

/** The patterns in which neither side knows a key of the other beforehand (Noise 7.5). */
const PATTERNS: Record<string, readonly (readonly Token[])[]> = {
  NN: [['e'], ['e', 'ee']],
  NX: [['e'], ['e', 'ee', 's', 'es']],
  XN: [['e'], ['e', 'ee'], ['s', 'se']],
  XX: [['e'], ['e', 'ee', 's', 'es'], ['s', 'se']],
}

/** The tokens of each message of a pattern such as `XXpsk0+psk2` (Noise 8.1 and 9.4). */
export function parsePattern(name: string): Token[][] {
  const [, base = '', modifiers] = /^([A-Z]{2})(psk\d(?:\+psk\d)*)?$/.exec(name) ?? []
  const messages = PATTERNS[base]?.map((tokens) => [...tokens])
  if (!messages) throw unsupported(name)
  for (const modifier of modifiers?.split('+') ?? []) {
    const position = Number(modifier.slice('psk'.length))
    const tokens = messages[Math.max(position - 1, 0)]
    if (!tokens) throw unsupported(name)
    if (position === 0) tokens.unshift('psk')
    else tokens.push('psk')
  }
  return messages
}

function unsupported(name: string): NoiseError {
  const message = `The pattern ${JSON.stringify(name)} is not NN, NX, XN or XX with valid psk modifiers.`
  return new NoiseError('NOISE_BAD_ARGUMENT', message)
}
