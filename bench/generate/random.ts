/** Seeded random numbers (sfc32), so that every machine measures the same stores. */
export class Random {
  readonly #state: Int32Array

  constructor(seed: number) {
    this.#state = Int32Array.of(seed, 0x9e3779b9, 0x243f6a88, 1)
    for (let i = 0; i < 16; i++) this.u32()
  }

  u32(): number {
    const state = this.#state
    const result = (state[0] + state[1] + state[3]++) >>> 0
    state[0] = state[1] ^ (state[1] >>> 9)
    state[1] = state[2] + (state[2] << 3)
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result
    return result
  }

  /** Above 0 and below 1. */
  fraction(): number {
    return (this.u32() + (this.u32() + 0.5) / 2 ** 32) / 2 ** 32
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit)
  }

  /** From 1 to `limit`, with each order of magnitude equally likely. */
  skewed(limit: number): number {
    return Math.floor((limit + 1) ** this.fraction())
  }

  chance(probability: number): boolean {
    return this.fraction() < probability
  }

  /** A count whose mean is `mean`: mostly below it, and now and then far above. */
  count(mean: number): number {
    return Math.floor((mean * 0.4) / this.fraction() ** 0.6 + this.fraction())
  }

  fill(bytes: Uint8Array, start = 0, end = bytes.length): Uint8Array {
    for (let i = start, word = 0; i < end; i++, word >>>= 8) {
      if (((i - start) & 3) === 0) word = this.u32()
      bytes[i] = word
    }
    return bytes
  }

  bytes(length: number): Uint8Array {
    return this.fill(new Uint8Array(length))
  }

  /** Lower-case letters after a prefix. */
  text(length: number, prefix = ''): Uint8Array {
    const bytes = this.bytes(length)
    for (let i = 0; i < length; i++) {
      bytes[i] = i < prefix.length ? prefix.charCodeAt(i) : 97 + (bytes[i] % 26)
    }
    return bytes
  }
}
