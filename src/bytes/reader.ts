import { readU16, readU32 } from './bytes.js'
import { toHex } from './hex.js'

/** Makes the error for malformed bytes. The caller knows what the bytes are and where they lie. */
export type Complain = (problem: string, position: number) => Error

/** A bounds-checked cursor over bytes. Integers are big-endian. */
export class ByteReader {
  position = 0

  constructor(
    readonly source: Uint8Array,
    private readonly complain: Complain,
  ) {}

  get remaining(): number {
    return this.source.length - this.position
  }

  corrupt(problem: string): Error {
    return this.complain(problem, this.position)
  }

  /** Steps over `length` bytes and returns where they start. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.remaining)) {
      throw this.corrupt(`${length} bytes are needed but ${this.remaining} are left`)
    }
    return (this.position += length) - length
  }

  u8(): number {
    return this.source[this.skip(1)]
  }

  u16(): number {
    return readU16(this.source, this.skip(2))
  }

  u32(): number {
    return readU32(this.source, this.skip(4))
  }

  u64(): bigint {
    return (BigInt(this.u32()) << 32n) | BigInt(this.u32())
  }

  /** A view, not a copy. */
  bytes(length: number): Uint8Array {
    return this.source.subarray(this.skip(length), this.position)
  }

  hex(length: number): string {
    return toHex(this.source, this.skip(length), this.position)
  }

  /** Bytes behind the XRP Ledger's length prefix of one to three bytes. */
  lengthPrefixed(): Uint8Array {
    const first = this.u8()
    if (first <= 192) return this.bytes(first)
    if (first <= 240) return this.bytes(193 + (first - 193) * 256 + this.u8())
    if (first <= 254) return this.bytes(12481 + (first - 241) * 65536 + this.u16())
    throw this.corrupt('255 is not a length prefix')
  }

  expectEnd(): void {
    if (this.remaining > 0) throw this.corrupt(`${this.remaining} bytes are left over`)
  }
}
