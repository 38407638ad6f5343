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
