import { Random } from './random.js'

const ISSUERS = 5000
const NO_BYTES = new Uint8Array(20)
const ACCOUNT_ONE = NO_BYTES.with(19, 1)

/** Writes serialized entries with mainnet's fields and sizes. They do not refer to each other. */
export class EntryMaker {
  readonly #buffer = Buffer.alloc(16 * 1024)
  readonly #tokens: { currency: Uint8Array; issuer: Uint8Array }[]
  #length = 0

  constructor(private readonly random: Random) {
    this.#tokens = Array.from({ length: ISSUERS }, () => {
      const isLong = random.chance(0.5)
      const letters = Array.from({ length: isLong ? 6 : 3 }, () => 65 + random.below(23))
      const currency = new Uint8Array(20)
      currency.set(letters, isLong ? 0 : 12)
      return { currency, issuer: random.fill(new Uint8Array(20)) }
    })
  }

  account(): Uint8Array {
    const { random } = this
    this.#start(0x61, random.chance(0.1) ? 0x10_0000 : 0)
    this.#put(0x24).#u32(random.below(9e7)).#put(0x25).#u32(random.below(9e7))
    this.#put(0x2d)
      .#u32(random.skewed(20) - 1)
      .#put(0x55)
      .#noise(32)
    this.#put(0x62).#drops()
    if (random.chance(0.03)) this.#put(0x77, 14).#letters(14)
    return this.#put(0x81, 20).#noise(20).#done()
  }

  line(): Uint8Array {
    const { random } = this
    const { currency, issuer } = this.#token()
    const holder = random.fill(new Uint8Array(20))
    const holderIsLow = Buffer.compare(holder, issuer) < 0
    this.#start(0x72, holderIsLow ? 0x11_0000 : 0x22_0000)
      .#put(0x25)
      .#u32(random.below(9e7))
    this.#put(0x37).#page().#put(0x38).#page().#put(0x55).#noise(32)
    this.#put(0x62).#value(random.chance(0.4), holderIsLow).#bytes(currency).#bytes(ACCOUNT_ONE)
    this.#put(0x66)
      .#value(!holderIsLow)
      .#bytes(currency)
      .#bytes(holderIsLow ? holder : issuer)
    this.#put(0x67)
      .#value(holderIsLow)
      .#bytes(currency)
      .#bytes(holderIsLow ? issuer : holder)
    return this.#done()
  }

  ownerDirectory(key: Uint8Array): Uint8Array {
    const { random } = this
    const isLaterPage = random.chance(0.1)
    this.#start(0x64, 0)
    if (isLaterPage) this.#put(0x31).#page().#put(0x32).#page().#put(0x58).#noise(32)
    else this.#put(0x58).#bytes(key)
    this.#put(0x82, 20).#noise(20)
    return this.#indexes(isLaterPage ? random.below(32) + 1 : random.skewed(8))
  }

  bookDirectory(key: Uint8Array): Uint8Array {
    const { currency, issuer } = this.#token()
    this.#start(0x64, 0).#put(0x36).#bytes(key.subarray(24)).#put(0x58).#bytes(key)
    this.#put(1, 17).#bytes(NO_BYTES).#put(2, 17).#bytes(NO_BYTES)
    this.#put(3, 17).#bytes(currency).#put(4, 17).#bytes(issuer)
    return this.#indexes(this.random.skewed(2))
  }

  offer(): Uint8Array {
    const { currency, issuer } = this.#token()
    this.#start(0x6f, 0)
      .#put(0x24)
      .#u32(this.random.below(9e7))
      .#put(0x25)
      .#u32(this.random.below(9e7))
    this.#put(0x33)
      .#u32(0)
      .#u32(0)
      .#put(0x34)
      .#page()
      .#put(0x55)
      .#noise(32)
      .#put(0x50, 16)
      .#noise(32)
    this.#put(0x64).#drops().#put(0x65).#value(false).#bytes(currency).#bytes(issuer)
    return this.#put(0x81, 20).#noise(20).#done()
  }

  nftPage(): Uint8Array {
    const { issuer } = this.#token()
    this.#start(0x50, 0).#put(0x25).#u32(this.random.below(9e7)).#put(0x55).#noise(32).#put(0xfa)
    for (let left = this.random.skewed(32); left > 0; left--) {
      this.#put(0xec, 0x5a).#u32(0x8_1388).#bytes(issuer).#noise(8)
      this.#put(0x75, 66).#bytes(Buffer.from('ipfs://')).#letters(59).#put(0xe1)
    }
    return this.#put(0xf1).#done()
  }

  #token() {
    return this.#tokens[this.random.skewed(ISSUERS) - 1]
  }

  #start(type: number, flags: number): this {
    this.#length = 0
    return this.#put(0x11, 0, type, 0x22).#u32(flags)
  }

  #done(): Uint8Array {
    return Buffer.from(this.#buffer.subarray(0, this.#length))
  }

  #indexes(count: number): Uint8Array {
    const size = 32 * count
    const prefix = size <= 192 ? [size] : [193 + ((size - 193) >> 8), (size - 193) & 255]
    return this.#put(1, 19, ...prefix)
      .#noise(size)
      .#done()
  }

  #page(): this {
    return this.#u32(0).#u32(this.random.chance(0.5) ? 0 : this.random.skewed(5000))
  }

  #drops(): this {
    const drops = 1e6 + this.random.skewed(1e12)
    return this.#u32(0x4000_0000 + Math.floor(drops / 2 ** 32)).#u32(drops % 2 ** 32)
  }

  #value(isZero: boolean, isPositive = true): this {
    if (isZero) return this.#u32(0x8000_0000).#u32(0)
    const mantissa = 1e15 + this.random.below(8e15)
    const rounded = mantissa - (mantissa % 10 ** this.random.below(16))
    const top =
      (isPositive ? 0xc000_0000 : 0x8000_0000) + (97 - 18 + this.random.below(16)) * 2 ** 22
    return this.#u32(top + Math.floor(rounded / 2 ** 32)).#u32(rounded % 2 ** 32)
  }

  #put(...bytes: number[]): this {
    for (const byte of bytes) this.#buffer[this.#length++] = byte
    return this
  }

  #u32(value: number): this {
    this.#length = this.#buffer.writeUInt32BE(value, this.#length)
    return this
  }

  #bytes(bytes: Uint8Array): this {
    this.#buffer.set(bytes, this.#length)
    this.#length += bytes.length
    return this
  }

  #noise(count: number): this {
    this.random.fill(this.#buffer, this.#length, (this.#length += count))
    return this
  }

  #letters(count: number): this {
    for (let i = 0; i < count; i++) this.#put(97 + (this.random.u32() % 26))
    return this
  }
}
