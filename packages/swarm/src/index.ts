export { SwarmError, type SwarmErrorCode } from './errors.ts'
export type { HostOptions } from './host.ts'
export type { SwarmLimits } from './limits.ts'
export { type JoinOptions, Swarm, type SwarmOptions } from './swarm.ts'
export type {
  AddressSource,
  AddressStatus,
  Applicant,
  Membership,
  MembershipStatus,
  Refusal,
  SwarmCabal,
  SwarmEvents,
} from './types.ts'
