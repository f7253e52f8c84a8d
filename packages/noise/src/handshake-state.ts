import { type CryptoProvider, type KeyPair, nobleCrypto } from '@cable/crypto'
import { CipherState, checkMessageLength, toNoiseError } from './cipher-state.ts'
import { EMPTY, KEY_BYTES } from './constants.ts'
import { NoiseError } from './errors.ts'
import { parsePattern, type Token } from './patterns.ts'
import { concat, SymmetricState } from './symmetric-state.ts'

/** The parameters of one side of a handshake. */
export interface HandshakeStateOptions {
  /** `NN`, `NX`, `XN` or `XX`, with any psk modifiers: Cable's is `XXpsk0`. */
  pattern: string
  /** Whether this side writes the first message. */
  initiator: boolean
  /** Bytes that both sides must agree on. Empty by default. */
  prologue?: Uint8Array
  /** This side's long-term key, or a function that is called only when the pattern reaches the key. */
  staticKey?: KeyPair | (() => KeyPair)
  /** One 32-byte key for each psk modifier, in order. */
  presharedKeys?: readonly Uint8Array[]
  /** By default, `nobleCrypto`. The ephemeral key comes from its `randomBytes`. */
  crypto?: CryptoProvider
}

/** What a finished handshake leaves. */
export interface NoiseSession {
  /** Encrypts what this side sends. */
  readonly send: CipherState
  /** Decrypts what the other side sends. */
  readonly receive: CipherState
  /** The other side's X25519 static key, if the pattern sends it. */
  readonly remoteKey: Uint8Array | undefined
  /** 64 bytes that both sides share and that name this session alone (Noise 11.2). */
  readonly handshakeHash: Uint8Array
}

/** One side of a Noise handshake with 25519, ChaChaPoly and BLAKE2b (Noise 5.3). A failure ends it for good. */
export class HandshakeState {
  readonly #crypto: CryptoProvider
  readonly #initiator: boolean
  readonly #messages: Token[][]
  readonly #presharedKeys: Uint8Array[]
  readonly #usesPsk: boolean
  #staticKey: HandshakeStateOptions['staticKey']
  #symmetric: SymmetricState | undefined
  #writesNext: boolean
  #ephemeralSecret: Uint8Array | undefined
  #remoteEphemeral: Uint8Array | undefined
  #remoteStatic: Uint8Array | undefined
  #session: NoiseSession | undefined

  /** Starts a handshake. No key is generated until a message needs it. */
  constructor(options: HandshakeStateOptions) {
    const { pattern, initiator, prologue = EMPTY, presharedKeys = [], crypto = nobleCrypto } = options
    this.#messages = parsePattern(pattern)
    const wanted = pattern.split('psk').length - 1
    if (presharedKeys.length !== wanted || presharedKeys.some((key) => key.length !== KEY_BYTES)) {
      throw new NoiseError('NOISE_BAD_ARGUMENT', `${pattern} takes ${wanted} pre-shared key(s) of 32 bytes.`)
    }
    this.#crypto = crypto
    this.#initiator = initiator
    this.#writesNext = initiator
    this.#presharedKeys = [...presharedKeys]
    this.#usesPsk = wanted > 0
    this.#staticKey = options.staticKey
    this.#symmetric = new SymmetricState(`Noise_${pattern}_25519_ChaChaPoly_BLAKE2b`, crypto)
    this.#symmetric.mixHash(prologue)
  }

  /** The ciphers and the remote key, once the last message has been written or read. */
  get session(): NoiseSession | undefined {
    return this.#session
  }

  /** Makes the next handshake message. */
  writeMessage(payload: Uint8Array = EMPTY): Uint8Array {
    return this.#step(true, (tokens, symmetric) => {
      const parts: Uint8Array[] = []
      for (const token of tokens) {
        if (token === 'e') parts.push(this.#generateEphemeral(symmetric))
        else if (token === 's') parts.push(symmetric.encryptAndHash(this.#localStatic().publicKey))
        else this.#mixSecret(token, symmetric)
      }
      const message = concat([...parts, symmetric.encryptAndHash(payload)])
      checkMessageLength(message.length)
      return message
    })
  }

  /** Takes the other side's next handshake message, and returns its payload. */
  readMessage(message: Uint8Array): Uint8Array {
    return this.#step(false, (tokens, symmetric) => {
      checkMessageLength(message.length)
      let offset = 0
      const take = (length: number): Uint8Array => {
        offset += length
        if (offset <= message.length) return message.subarray(offset - length, offset)
        throw new NoiseError('NOISE_MALFORMED', 'The handshake message is too short for its pattern.')
      }
      for (const token of tokens) {
        if (token === 'e')
          this.#remoteEphemeral = this.#mixEphemeral(new Uint8Array(take(KEY_BYTES)), symmetric)
        else if (token === 's')
          this.#remoteStatic = symmetric.decryptAndHash(take(KEY_BYTES + symmetric.overhead))
        else this.#mixSecret(token, symmetric)
      }
      return symmetric.decryptAndHash(take(Math.max(message.length - offset, symmetric.overhead)))
    })
  }

  #step(writing: boolean, run: (tokens: Token[], symmetric: SymmetricState) => Uint8Array): Uint8Array {
    const symmetric = this.#symmetric
    if (!symmetric) throw new NoiseError('NOISE_OUT_OF_TURN', 'The handshake is over.')
    if (writing !== this.#writesNext) {
      throw new NoiseError('NOISE_OUT_OF_TURN', `It is this side's turn to ${writing ? 'read' : 'write'}.`)
    }
    try {
      const result = run(this.#messages.shift() ?? [], symmetric)
      this.#writesNext = !writing
      if (this.#messages.length === 0) this.#finish(symmetric)
      return result
    } catch (error) {
      this.#forget()
      throw toNoiseError(error)
    }
  }

  #generateEphemeral(symmetric: SymmetricState): Uint8Array {
    // A copy, because it is wiped later.
    this.#ephemeralSecret = new Uint8Array(this.#crypto.randomBytes(KEY_BYTES))
    return this.#mixEphemeral(this.#crypto.exchangeKey(this.#ephemeralSecret), symmetric)
  }

  #mixEphemeral(publicKey: Uint8Array, symmetric: SymmetricState): Uint8Array {
    symmetric.mixHash(publicKey)
    // So that nothing is ever encrypted under a pre-shared key alone (Noise 9.2).
    if (this.#usesPsk) symmetric.mixKey(publicKey)
    return publicKey
  }

  #mixSecret(token: Exclude<Token, 'e' | 's'>, symmetric: SymmetricState): void {
    if (token === 'psk') {
      symmetric.mixKeyAndHash(required(this.#presharedKeys.shift(), 'a pre-shared key'))
      return
    }
    // A token's first letter names the initiator's key, and its second the responder's.
    const [local, remote] = this.#initiator ? [token[0], token[1]] : [token[1], token[0]]
    const secretKey = local === 'e' ? this.#ephemeralSecret : this.#localStatic().secretKey
    const publicKey = remote === 'e' ? this.#remoteEphemeral : this.#remoteStatic
    symmetric.mixKey(
      this.#crypto.sharedSecret(required(secretKey, 'a local key'), required(publicKey, 'a remote key')),
    )
  }

  #localStatic(): KeyPair {
    if (typeof this.#staticKey === 'function') this.#staticKey = this.#staticKey()
    return required(this.#staticKey, 'a static key')
  }

  #finish(symmetric: SymmetricState): void {
    const [first, second] = symmetric.split()
    const options = { crypto: this.#crypto }
    this.#session = {
      send: new CipherState(this.#initiator ? first : second, options),
      receive: new CipherState(this.#initiator ? second : first, options),
      remoteKey: this.#remoteStatic,
      handshakeHash: symmetric.hash,
    }
    this.#forget()
  }

  /** Forward secrecy rests on the ephemeral key and the chaining key being gone. */
  #forget(): void {
    this.#ephemeralSecret?.fill(0)
    this.#symmetric = undefined
  }
}

function required<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new NoiseError('NOISE_BAD_ARGUMENT', `The pattern needs ${what}.`)
  return value
}
