import { readU32 } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ACCOUNT_BYTES } from './address.js'
import type { Definitions } from './definitions.js'
import { FieldType, HEX_TYPE_BYTES } from './field-types.js'

/** A token amount is eight bytes of value, a currency and an issuer. */
export const TokenAmount = { currencyAt: 8, issuerAt: 28, bytes: 48 } as const

/** An MPT amount is a byte of flags, eight bytes of value and the MPT ID. */
export const MPT_AMOUNT_BYTES = 33

export const FIXED_BYTES = new Map<number, number>([
  [FieldType.UInt8, 1],
  [FieldType.UInt16, 2],
  [FieldType.UInt32, 4],
  [FieldType.UInt64, 8],
  ...HEX_TYPE_BYTES,
])

// A field's ID is its type code, which is below 32 for all types read here, and then its own.
const ID_COUNT = 32 << 8
const Size = { declined: 0, amount: -1, prefixed: -2 } as const
const MAX_FIELDS = 64

const indexes = new WeakMap<Definitions, FieldIndex>()

/**
 * Finds the fields of a flat entry without decoding them, for walks that need a few values from
 * each of millions. It declines whatever is nested, rare or malformed: decode that instead.
 */
export class FieldIndex {
  /** This thread's index for these definitions. What it holds lasts until the next `read`. */
  static of(definitions: Definitions): FieldIndex {
    const index = indexes.get(definitions) ?? new FieldIndex(definitions)
    indexes.set(definitions, index)
    return index
  }

  /** Whether the entry has a field that the definitions lack. */
  hasUnknown = false
  readonly #definitions: Definitions
  readonly #sizes = new Int8Array(ID_COUNT)
  readonly #isKnown = new Uint8Array(ID_COUNT)
  readonly #starts = new Int32Array(ID_COUNT)
  readonly #ends = new Int32Array(ID_COUNT)
  readonly #present = new Uint16Array(MAX_FIELDS)
  #count = 0

  private constructor(definitions: Definitions) {
    this.#definitions = definitions
    const sizes = new Map(FIXED_BYTES).set(FieldType.Amount, Size.amount)
    for (const type of [FieldType.Blob, FieldType.AccountID, FieldType.Vector256]) {
      sizes.set(type, Size.prefixed)
    }
    for (const [type, size] of sizes) {
      if (!definitions.foreignTypes.has(type)) this.#sizes.fill(size, type << 8, (type + 1) << 8)
    }
    for (const [id, { name }] of definitions.fieldsById) {
      this.#isKnown[id] = 1
      // Only decoding tells whether such a field's number has a name.
      if (definitions.enums.has(name) && name !== 'LedgerEntryType') this.#sizes[id] = Size.declined
    }
  }

  /** What `start` and `end` take. A field that the definitions lack gets 0, and is never found. */
  idOf(name: string): number {
    const field = this.#definitions.field(name)
    return field && field.typeCode < 32 ? (field.typeCode << 8) | field.fieldCode : 0
  }

  /** Where a field's value starts, after any length. 0 if the entry lacks it. */
  start(id: number): number {
    return this.#starts[id]
  }

  /** Where the value of a field that the entry has ends. */
  end(id: number): number {
    return this.#ends[id]
  }

  /** The signed drops in an amount field. 0 if the entry lacks it, or it holds another asset. */
  drops(bytes: Uint8Array, id: number): bigint {
    const at = this.#starts[id]
    if (at === 0 || this.#ends[id] - at !== 8) return 0n
    const size = (BigInt(readU32(bytes, at) & 0x1fff_ffff) << 32n) | BigInt(readU32(bytes, at + 4))
    return bytes[at] & 0x40 ? size : -size
  }

  /** Indexes the entry in `bytes[start..end]`. False if it could index only the first fields. */
  read(bytes: Uint8Array, start: number, end: number): boolean {
    const starts = this.#starts
    while (this.#count > 0) starts[this.#present[--this.#count]] = 0
    this.hasUnknown = false
    let [at, lastId] = [start, 0]
    while (at < end) {
      const header = bytes[at++]
      const type = header >> 4 || bytes[at++]
      const id = (type << 8) | (header & 15 || bytes[at++])
      if (id <= lastId || id >= ID_COUNT || this.#count === MAX_FIELDS) return false
      let size = this.#sizes[id]
      if (size === Size.declined) return false
      if (size === Size.amount) {
        size = bytes[at] & 0x80 ? TokenAmount.bytes : bytes[at] & 0x20 ? MPT_AMOUNT_BYTES : 8
      } else if (size === Size.prefixed) {
        size = bytes[at++]
        if (size > 240) return false
        if (size > 192) size = 193 + (size - 193) * 256 + bytes[at++]
        if (type === FieldType.AccountID && size !== ACCOUNT_BYTES) return false
        if (type === FieldType.Vector256 && size % HASH_BYTES !== 0) return false
      }
      if (at + size > end) return false
      if (!this.#isKnown[id]) {
        this.hasUnknown = true
        this.#definitions.noteUnknown()
      }
      this.#present[this.#count++] = lastId = id
      starts[id] = at
      this.#ends[id] = at += size
    }
    return at === end
  }
}
