// FIPS 180-4, sections 5.3.3 and 4.2.2.
const SHA256_START = memory.data<u32>([
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
])

const SHA256_ROUNDS = memory.data<u32>([
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
])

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
