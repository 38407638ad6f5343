// The hashes by which stores place and filter their keys.

// XXH64 for inputs that are a multiple of eight bytes long, which is all that NuDB hashes.
const PRIME1: u64 = 0x9e3779b185ebca87
const PRIME2: u64 = 0xc2b2ae3d27d4eb4f
const PRIME3: u64 = 0x165667b19e3779f9
const PRIME4: u64 = 0x85ebca77c2b2ae63
const PRIME5: u64 = 0x27d4eb2f165667c5

function round(accumulator: u64, lane: u64): u64 {
  return rotl<u64>(accumulator + lane * PRIME2, 31) * PRIME1
}

function merge(hash: u64, accumulator: u64): u64 {
  return (hash ^ round(0, accumulator)) * PRIME1 + PRIME4
}

function avalanche(hash: u64): u64 {
  hash = (hash ^ (hash >> 33)) * PRIME2
  hash = (hash ^ (hash >> 29)) * PRIME3
  return hash ^ (hash >> 32)
}

/** The top 48 bits of XXH64 of a 32-byte key. */
export function keyHash(key: usize, seed: u64): u64 {
  const a = round(seed + PRIME1 + PRIME2, load<u64>(key))
  const b = round(seed + PRIME2, load<u64>(key, 8))
  const c = round(seed, load<u64>(key, 16))
  const d = round(seed - PRIME1, load<u64>(key, 24))
  const sum = rotl<u64>(a, 1) + rotl<u64>(b, 7) + rotl<u64>(c, 12) + rotl<u64>(d, 18)
  return avalanche(merge(merge(merge(merge(sum, a), b), c), d) + 32) >> 16
}

/** The same as a double, which holds it exactly. */
export function nudbHash(key: usize, saltHigh: u32, saltLow: u32): f64 {
  return <f64>(<i64>keyHash(key, ((<u64>saltHigh) << 32) | saltLow))
}

/** Mixes the three numbers of an entry of a key file. */
export function fingerprint(hash: u64, offset: u64, size: u64): u32 {
  return <u32>avalanche(hash * PRIME1 + offset * PRIME4 + size * PRIME5)
}

/** Stores `nudbHash` of each of many keys. */
export function nudbHashes(
  keys: usize,
  count: usize,
  saltHigh: u32,
  saltLow: u32,
  to: usize,
): void {
  for (let n: usize = 0; n < count; n++)
    store<f64>(to + 8 * n, nudbHash(keys + 32 * n, saltHigh, saltLow))
}

/** XXH64 of the salt, seeded with the salt. */
export function nudbPepper(salt: u64): u64 {
  return avalanche(rotl<u64>((salt + PRIME5 + 8) ^ round(0, salt), 27) * PRIME1 + PRIME4)
}

// The preview of XXH3 that RocksDB froze for its filters, for 32-byte keys and no seed. Stores the
// 64-bit hash at `result`.
export function xxph3(key: usize, result: usize): void {
  let hash: u64 = <u64>32 * 0x9e3779b185ebca87
  hash += fold(load<u64>(key) ^ 0xbe4ba423396cfeb8, load<u64>(key, 8) ^ 0x1cad21f72c81017c)
  hash += fold(load<u64>(key, 16) ^ 0xdb979083e96dd4de, load<u64>(key, 24) ^ 0x1f67b3b7a4a44072)
  hash = (hash ^ (hash >> 37)) * 0x165667b19e3779f9
  store<u64>(result, hash ^ (hash >> 32))
}

// The two halves of a 128-bit product, xored.
function fold(a: u64, b: u64): u64 {
  const mask: u64 = 0xffffffff
  const highLow = (a >> 32) * (b & mask)
  const cross = (((a & mask) * (b & mask)) >> 32) + (highLow & mask) + (a & mask) * (b >> 32)
  return (a * b) ^ ((highLow >> 32) + (cross >> 32) + (a >> 32) * (b >> 32))
}

// The hash of LevelDB's filters, and of RocksDB's before format 5, for 32-byte keys.
export function bloomHash(key: usize): u32 {
  const multiplier: u32 = 0xc6a4a793
  let hash: u32 = 0xbc9f1d34 ^ (32 * multiplier)
  for (let i: usize = 0; i < 32; i += 4) {
    hash = (hash + load<u32>(key + i)) * multiplier
    hash ^= hash >> 16
  }
  return hash
}
