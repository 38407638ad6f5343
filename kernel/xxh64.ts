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

/** The top 48 bits of XXH64 of a 32-byte key, which a double holds exactly. */
export function nudbHash(key: usize, saltHigh: u32, saltLow: u32): f64 {
  const seed = ((<u64>saltHigh) << 32) | saltLow
  const a = round(seed + PRIME1 + PRIME2, load<u64>(key))
  const b = round(seed + PRIME2, load<u64>(key, 8))
  const c = round(seed, load<u64>(key, 16))
  const d = round(seed - PRIME1, load<u64>(key, 24))
  const sum = rotl<u64>(a, 1) + rotl<u64>(b, 7) + rotl<u64>(c, 12) + rotl<u64>(d, 18)
  return <f64>(<i64>(avalanche(merge(merge(merge(merge(sum, a), b), c), d) + 32) >> 16))
}

/** XXH64 of the salt, seeded with the salt. */
export function nudbPepper(salt: u64): u64 {
  return avalanche(rotl<u64>((salt + PRIME5 + 8) ^ round(0, salt), 27) * PRIME1 + PRIME4)
}
