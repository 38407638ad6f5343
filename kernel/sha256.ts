import { SHA256_ROUNDS, SHA256_START } from './sha-constants'

// The message schedule. Its first 16 words are the block to hash, and then its first 8 the digest.
export const WORDS = memory.data(256, 16)

function word(index: usize): u32 {
  return load<u32>(WORDS + (index << 2))
}

/** SHA-256 of a message that, padded, is one block (FIPS 180-4, section 6.2). */
export function sha256Block(): void {
  for (let t: usize = 16; t < 64; t++) {
    const x = word(t - 15)
    const y = word(t - 2)
    const s0 = rotr<u32>(x, 7) ^ rotr<u32>(x, 18) ^ (x >> 3)
    const s1 = rotr<u32>(y, 17) ^ rotr<u32>(y, 19) ^ (y >> 10)
    store<u32>(WORDS + (t << 2), word(t - 16) + s0 + word(t - 7) + s1)
  }
  let a = load<u32>(SHA256_START, 0)
  let b = load<u32>(SHA256_START, 4)
  let c = load<u32>(SHA256_START, 8)
  let d = load<u32>(SHA256_START, 12)
  let e = load<u32>(SHA256_START, 16)
  let f = load<u32>(SHA256_START, 20)
  let g = load<u32>(SHA256_START, 24)
  let h = load<u32>(SHA256_START, 28)
  for (let at: usize = 0; at < 256; at += 4) {
    const s1 = rotr<u32>(e, 6) ^ rotr<u32>(e, 11) ^ rotr<u32>(e, 25)
    const t1 = h + load<u32>(at, SHA256_ROUNDS) + load<u32>(at, WORDS) + (g ^ (e & (f ^ g))) + s1
    const t2 = (rotr<u32>(a, 2) ^ rotr<u32>(a, 13) ^ rotr<u32>(a, 22)) + ((a & b) | (c & (a | b)))
    h = g
    g = f
    f = e
    e = d + t1
    d = c
    c = b
    b = a
    a = t1 + t2
  }
  store<u32>(WORDS, a + load<u32>(SHA256_START, 0), 0)
  store<u32>(WORDS, b + load<u32>(SHA256_START, 4), 4)
  store<u32>(WORDS, c + load<u32>(SHA256_START, 8), 8)
  store<u32>(WORDS, d + load<u32>(SHA256_START, 12), 12)
  store<u32>(WORDS, e + load<u32>(SHA256_START, 16), 16)
  store<u32>(WORDS, f + load<u32>(SHA256_START, 20), 20)
  store<u32>(WORDS, g + load<u32>(SHA256_START, 24), 24)
  store<u32>(WORDS, h + load<u32>(SHA256_START, 28), 28)
}
