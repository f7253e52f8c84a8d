/** Why the swarm refused a call, an address or a peer. */
export type SwarmErrorCode =
  | 'SWARM_BAD_LIMIT'
  | 'SWARM_BAD_ADDRESS'
  | 'SWARM_NO_TRANSPORT'
  | 'SWARM_ALREADY_JOINED'
  | 'SWARM_CLOSED'
  | 'SWARM_TIMEOUT'
  | 'SWARM_SELF'
  | 'SWARM_BLOCKED'
  | 'SWARM_BANNED'
  | 'SWARM_REFUSED'
  | 'SWARM_FULL'

/** A call, an address or a peer that the swarm refused. */
export class SwarmError extends Error {
  /** Always `SwarmError`. */
  override readonly name = 'SwarmError'
  /** The stable name of the cause. */
  readonly code: SwarmErrorCode

  /** Makes an error whose message is a sentence naming the cause. */
  constructor(code: SwarmErrorCode, message: string) {
    super(message)
    this.code = code
  }
}

export const toError = (cause: unknown): Error => (cause instanceof Error ? cause : new Error(String(cause)))
export const selfError = (): SwarmError =>
  new SwarmError('SWARM_SELF', 'The address leads to this host itself.')
export const leftError = (): SwarmError => new SwarmError('SWARM_CLOSED', 'This host is going offline.')
export const blockedError = (): SwarmError => new SwarmError('SWARM_BLOCKED', 'The peer is blocked.')
