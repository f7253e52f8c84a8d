/** The message types of the built-in extensions. Their fields are in docs/extensions.md. */
export const MESSAGE = {
  hello: 256,
  padding: 257,
  caughtUpRequest: 258,
  caughtUpResponse: 259,
  subscribe: 260,
  announce: 261,
  stale: 262,
  compareRequest: 263,
  compareResponse: 264,
  listRequest: 265,
  listResponse: 266,
} as const

/** Types below this are kept for the built-in extensions. */
export const FIRST_FREE_MESSAGE_TYPE = 270

export const NO_PAYLOAD = new Uint8Array(0)
