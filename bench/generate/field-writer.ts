// The library's encoder and keylets take JSON and addresses. Writing bytes directly is several
// times as fast, which counts at 19 million entries. The tests hold both to ripple-binary-codec.
import { hash } from 'node:crypto'
import { Definitions } from '../../src/protocol/definitions.js'

export interface Token {
  readonly currency: Uint8Array
  readonly issuer: Uint8Array
}

export const ZERO_ID = new Uint8Array(20)

const definitions = Definitions.xrpl
const FIELDS = new Map([...definitions.fieldsById.values()].map((field) => [field.name, field]))

/** A whole number from 1 to 10^16 as 16 digits and a power of ten. */
function normalize(whole: number, exponent: number): [high: number, low: number, power: number] {
  let digits = 1
  for (let limit = 10; whole >= limit; limit *= 10) digits++
  const mantissa = BigInt(whole) * POWERS[16 - digits]
  return [Number(mantissa >> 32n), Number(mantissa & 0xffff_ffffn), exponent + digits - 16]
}

const POWERS = Array.from({ length: 16 }, (_, power) => 10n ** BigInt(power))

/** Serializes fields, which the caller gives in the protocol's order. */
export class FieldWriter {
  readonly #bytes = new Uint8Array(256 * 1024)
  readonly #view = new DataView(this.#bytes.buffer)
  #length = 0

  /** What was written, valid until the next write. The writer starts again. */
  take(): Uint8Array {
    const written = this.#bytes.subarray(0, this.#length)
    this.#length = 0
    return written
  }

  /** The SHA-512 half of what was written. The writer starts again. */
  takeHash(): Uint8Array {
    const digest = hash('sha512', this.take(), 'binary')
    const half = new Uint8Array(32)
    for (let i = 0; i < 32; i++) half[i] = digest.charCodeAt(i)
    return half
  }

  /** A field's header alone, which is also how an object or an array starts and ends. */
  field(name: string): this {
    const field = FIELDS.get(name)
    if (!field) throw new Error(`There is no field ${name}.`)
    const { typeCode, fieldCode } = field
    this.byte((typeCode < 16 ? typeCode << 4 : 0) | (fieldCode < 16 ? fieldCode : 0))
    if (typeCode >= 16) this.byte(typeCode)
    return fieldCode >= 16 ? this.byte(fieldCode) : this
  }

  endObject(): this {
    return this.byte(0xe1)
  }

  endArray(): this {
    return this.byte(0xf1)
  }

  /** A field whose number has a name, such as `LedgerEntryType`. */
  named(name: string, value: string): this {
    const code = definitions.enums.get(name)?.codes.get(value)
    if (code === undefined) throw new Error(`There is no ${name} ${value}.`)
    this.field(name)
    return (name === 'TransactionResult' ? this : this.byte(code >> 8)).byte(code)
  }

  u32(name: string, value: number): this {
    return this.field(name).word(value)
  }

  u64(name: string, value: number): this {
    return this.field(name)
      .word(value / 2 ** 32)
      .word(value)
  }

  /** A hash, or another field of fixed size. */
  fixed(name: string, value: Uint8Array): this {
    return this.field(name).raw(value)
  }

  /** An account, a blob, or another field that says how long it is. */
  blob(name: string, value: Uint8Array): this {
    return this.field(name).size(value.length).raw(value)
  }

  drops(name: string, drops: number): this {
    return this.field(name)
      .word(0x4000_0000 + drops / 2 ** 32)
      .word(drops)
  }

  /** An amount of a token, in millionths. */
  tokens(name: string, millionths: number, currency: Uint8Array, issuer: Uint8Array): this {
    this.field(name)
    if (millionths === 0) return this.word(0x8000_0000).word(0).raw(currency).raw(issuer)
    const [high, low, power] = normalize(Math.abs(millionths), -6)
    const sign = millionths > 0 ? 0xc000_0000 : 0x8000_0000
    return this.word(sign + (97 + power) * 2 ** 22 + high)
      .word(low)
      .raw(currency)
      .raw(issuer)
  }

  /** The eight bytes of a price of `whole` times ten to the `exponent`. */
  quality(whole: number, exponent: number): this {
    const [high, low, power] = normalize(whole, exponent)
    return this.word((100 + power) * 2 ** 24 + high).word(low)
  }

  size(length: number): this {
    if (length <= 192) return this.byte(length)
    if (length <= 12_480) return this.byte(193 + ((length - 193) >> 8)).byte(length - 193)
    const rest = length - 12_481
    return this.byte(241 + (rest >> 16))
      .byte(rest >> 8)
      .byte(rest)
  }

  byte(value: number): this {
    this.#bytes[this.#length++] = value
    return this
  }

  /** The low 32 bits of a number's whole part. */
  word(value: number): this {
    this.#view.setUint32(this.#length, value)
    this.#length += 4
    return this
  }

  raw(bytes: Uint8Array): this {
    this.#bytes.set(bytes, this.#length)
    this.#length += bytes.length
    return this
  }
}

const scratch = new FieldWriter()
const keyed = (namespace: string) => scratch.byte(0).byte(namespace.charCodeAt(0))

/** Entry keys from raw account IDs. */
export const keyOf = {
  account: (id: Uint8Array) => keyed('a').raw(id).takeHash(),
  ownerDirectory: (id: Uint8Array) => keyed('O').raw(id).takeHash(),
  page: (root: Uint8Array, number: number) =>
    number === 0 ? root : keyed('d').raw(root).word(0).word(number).takeHash(),
  line: (low: Uint8Array, high: Uint8Array, currency: Uint8Array) =>
    keyed('r').raw(low).raw(high).raw(currency).takeHash(),
  /** An offer (`o`), an NFT offer (`q`) or a ticket (`T`). */
  sequenced: (namespace: string, id: Uint8Array, sequence: number) =>
    keyed(namespace).raw(id).word(sequence).takeHash(),
  book: (gets: Token, pays: Token) =>
    keyed('B').raw(pays.currency).raw(gets.currency).raw(pays.issuer).raw(gets.issuer).takeHash(),
  level: (book: Uint8Array, whole: number, exponent: number) =>
    scratch.raw(book.subarray(0, 24)).quality(whole, exponent).take().slice(),
  fees: () => keyed('e').takeHash(),
}
