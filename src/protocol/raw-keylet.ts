// Keys for callers that make thousands. `keylet` takes and gives text, and its hash function, which
// also runs in a browser, is several times slower than Node's.
import { hash } from 'node:crypto'
import { compareBytes } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { hashPayload } from '../bytes/native-hash.js'
import { ACCOUNT_BYTES } from './address.js'
import { CURRENCY_BYTES } from './currency.js'

/** One of `keylet`'s keys, from the bytes of its fields wherever they lie. */
export class RawKeylet {
  readonly #input: Uint8Array
  readonly #key = new Uint8Array(HASH_BYTES)

  constructor(namespace: string, length: number) {
    this.#input = new Uint8Array(2 + length)
    this.#input[1] = namespace.charCodeAt(0)
  }

  /** Copies `length` bytes of the fields that are hashed, from `to` on. */
  put(bytes: Uint8Array, at: number, length: number, to = 0): this {
    for (let i = 0; i < length; i++) this.#input[2 + to + i] = bytes[at + i]
    return this
  }

  /** The key as bytes, which are valid until the next call. */
  key(): Uint8Array {
    const digest = hash('sha512', this.#input, 'binary')
    for (let i = 0; i < HASH_BYTES; i++) this.#key[i] = digest.charCodeAt(i)
    return this.#key
  }

  hex(): string {
    return hashPayload(this.#input)
  }
}

const root = new RawKeylet('a', ACCOUNT_BYTES)
const line = new RawKeylet('r', 2 * ACCOUNT_BYTES + CURRENCY_BYTES)

/** `keylet.account`, from an account ID. */
export const accountKey = (id: Uint8Array): string => root.put(id, 0, ACCOUNT_BYTES).hex()

/** `keylet.line`, from two account IDs and a currency's bytes. */
export function lineKey(a: Uint8Array, b: Uint8Array, currency: Uint8Array): string {
  const [low, high] = compareBytes(a, b) < 0 ? [a, b] : [b, a]
  line.put(low, 0, ACCOUNT_BYTES).put(high, 0, ACCOUNT_BYTES, ACCOUNT_BYTES)
  return line.put(currency, 0, CURRENCY_BYTES, 2 * ACCOUNT_BYTES).hex()
}
