/** A user's Ed25519 key pair in one cabal (handshake 3.1). Never change its bytes. */
export interface Identity {
  /** The 32 bytes that name the user. */
  readonly publicKey: Uint8Array
  /** The 32 secret bytes from which every other key follows. */
  readonly seed: Uint8Array
}

/** An X25519 key pair. */
export interface KeyPair {
  /** 32 bytes. */
  readonly publicKey: Uint8Array
  /** 32 bytes. */
  readonly secretKey: Uint8Array
}

/** A claim that a key signed a message. */
export interface SignedMessage {
  /** The author's Ed25519 key. */
  publicKey: Uint8Array
  /** The 64-byte signature. */
  signature: Uint8Array
  /** The bytes that were signed. */
  message: Uint8Array
}

/** The parameters of BLAKE2b. */
export interface HashOptions {
  /** The bytes in the digest: 32 by default. */
  length?: 32 | 64
  /** From 16 to 64 bytes that make the hash a MAC. */
  key?: Uint8Array
}

/**
 * The primitives that Cable needs. Every provider gives the same results, so peers may mix them.
 * No member uses `this`: `{ ...nobleCrypto, randomBytes }` is a provider too.
 */
export interface CryptoProvider {
  /** A short name for diagnostics, such as `noble`. */
  readonly name: string
  /** Unpredictable bytes. Keys and nonces come from here alone, so replacing it makes a run repeat. */
  randomBytes(length: number): Uint8Array
  /** BLAKE2b, with no salt and no personalization. */
  hash(bytes: Uint8Array, options?: HashOptions): Uint8Array
  /** The Ed25519 public key of a 32-byte seed. */
  signingKey(seed: Uint8Array): Uint8Array
  /** The Ed25519 signature of a message. */
  sign(message: Uint8Array, identity: Identity): Uint8Array
  /**
   * Says which signatures are valid: by the cofactored equation, with canonical encodings, S < L and no
   * small-order key. Malformed input gives `false`, never a rejection. Concurrent calls share the time,
   * so a small batch overtakes large ones. The bytes must not change until the promise settles.
   */
  verify(batch: readonly SignedMessage[]): Promise<boolean[]>
  /** The X25519 public key of a 32-byte secret key. */
  exchangeKey(secretKey: Uint8Array): Uint8Array
  /** X25519. Throws `CRYPTO_BAD_KEY` if the public key has low order. */
  sharedSecret(secretKey: Uint8Array, publicKey: Uint8Array): Uint8Array
  /**
   * ChaCha20-Poly1305 (RFC 8439). With `output`, which is 16 bytes longer than the plaintext and does not
   * overlap it, the result is written there and nothing is allocated for it.
   */
  encrypt(
    key: Uint8Array,
    nonce: Uint8Array,
    associatedData: Uint8Array,
    plaintext: Uint8Array,
    output?: Uint8Array,
  ): Uint8Array
  /**
   * Reverses `encrypt`, or throws `CRYPTO_NOT_AUTHENTIC`. `output` is 16 bytes shorter than the ciphertext
   * and does not overlap it.
   */
  decrypt(
    key: Uint8Array,
    nonce: Uint8Array,
    associatedData: Uint8Array,
    ciphertext: Uint8Array,
    output?: Uint8Array,
  ): Uint8Array
}
