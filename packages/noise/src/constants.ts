// The sizes of 25519, ChaChaPoly and BLAKE2b (Noise 12).
export const KEY_BYTES = 32
export const TAG_BYTES = 16
export const HASH_BYTES = 64
export const BLOCK_BYTES = 128

/** The longest Noise message (Noise 3). */
export const MAX_MESSAGE_BYTES = 65_535

export const EMPTY = /* @__PURE__ */ new Uint8Array(0)
