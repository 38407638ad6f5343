// SHA-512 (FIPS 180-4) of many messages, two at a time: each has one lane of the vectors.
// Node's own takes 170 ns a block and 500 ns a call. This takes 210 ns a block, and a leaf has two
// or three.

import { copyLoosely } from './decompress'

const START = memory.data<u64>([
  0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
  0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179,
])

const ROUNDS = memory.data<u64>([
  0x428a2f98d728ae22, 0x7137449123ef65cd, 0xb5c0fbcfec4d3b2f, 0xe9b5dba58189dbbc,
  0x3956c25bf348b538, 0x59f111f1b605d019, 0x923f82a4af194f9b, 0xab1c5ed5da6d8118,
  0xd807aa98a3030242, 0x12835b0145706fbe, 0x243185be4ee4b28c, 0x550c7dc3d5ffb4e2,
  0x72be5d74f27b896f, 0x80deb1fe3b1696b1, 0x9bdc06a725c71235, 0xc19bf174cf692694,
  0xe49b69c19ef14ad2, 0xefbe4786384f25e3, 0x0fc19dc68b8cd5b5, 0x240ca1cc77ac9c65,
  0x2de92c6f592b0275, 0x4a7484aa6ea6e483, 0x5cb0a9dcbd41fbd4, 0x76f988da831153b5,
  0x983e5152ee66dfab, 0xa831c66d2db43210, 0xb00327c898fb213f, 0xbf597fc7beef0ee4,
  0xc6e00bf33da88fc2, 0xd5a79147930aa725, 0x06ca6351e003826f, 0x142929670a0e6e70,
  0x27b70a8546d22ffc, 0x2e1b21385c26c926, 0x4d2c6dfc5ac42aed, 0x53380d139d95b3df,
  0x650a73548baf63de, 0x766a0abb3c77b2a8, 0x81c2c92e47edaee6, 0x92722c851482353b,
  0xa2bfe8a14cf10364, 0xa81a664bbc423001, 0xc24b8b70d0f89791, 0xc76c51a30654be30,
  0xd192e819d6ef5218, 0xd69906245565a910, 0xf40e35855771202a, 0x106aa07032bbd1b8,
  0x19a4c116b8d2d0c8, 0x1e376c085141ab53, 0x2748774cdf8eeb99, 0x34b0bcb5e19b48a8,
  0x391c0cb3c5c95a63, 0x4ed8aa4ae3418acb, 0x5b9cca4f7763e373, 0x682e6ff3d6b2b8a3,
  0x748f82ee5defb2fc, 0x78a5636f43172f60, 0x84c87814a1f0ab72, 0x8cc702081a6439ec,
  0x90befffa23631e28, 0xa4506cebde82bde9, 0xbef9a3f7b2c67915, 0xc67178f2e372532b,
  0xca273eceea26619c, 0xd186b8c721c0c207, 0xeada7dd6cde0eb1e, 0xf57d4f7fee6ed178,
  0x06f067aa72176fba, 0x0a637dc5a2c898a6, 0x113f9804bef90dae, 0x1b710b35131c471b,
  0x28db77f523047d84, 0x32caab7b40c72493, 0x3c9ebe0a15c9bebc, 0x431d67c49c100d4c,
  0x4cc5d4becb3e42b6, 0x597f299cfc657e2a, 0x5fcb6fab3ad6faec, 0x6c44198c4a475817,
])

const BLOCK: usize = 128
const STATE = memory.data(8 * 16, 16)
const SCHEDULE = memory.data(80 * 16, 16)
// `a` and `e` before and after each round. The other six words are older values of those two, and
// there are not registers enough for all eight.
const ROUND_RESULTS = memory.data(84 * 32, 16)
const TAIL_ROOM: usize = 2 * 128 + 16
// For each lane, the last one or two blocks of its message: the rest of its bytes, and the padding.
const TAILS = memory.data(2 * <i32>TAIL_ROOM, 16)

function rotate(x: v128, bits: i32): v128 {
  return v128.or(i64x2.shr_u(x, bits), i64x2.shl(x, 64 - bits))
}

function xor3(a: v128, b: v128, c: v128): v128 {
  return v128.xor(v128.xor(a, b), c)
}

function add3(a: v128, b: v128, c: v128): v128 {
  return i64x2.add(i64x2.add(a, b), c)
}

function compress(left: usize, right: usize): void {
  const swap = i8x16(7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8)
  for (let at: usize = 0; at < BLOCK; at += 16) {
    const x = i8x16.swizzle(v128.load(left + at), swap)
    const y = i8x16.swizzle(v128.load(right + at), swap)
    v128.store(2 * at, i64x2.shuffle(x, y, 0, 2), SCHEDULE)
    v128.store(2 * at, i64x2.shuffle(x, y, 1, 3), SCHEDULE + 16)
  }
  for (let i: usize = 0; i < 64; i += 16) {
    v128.store(2 * i, v128.load(STATE + 48 - i), ROUND_RESULTS)
    v128.store(2 * i, v128.load(STATE + 112 - i), ROUND_RESULTS + 16)
  }
  let a = v128.load(STATE, 0)
  let b = v128.load(STATE, 16)
  let e = v128.load(STATE, 64)
  let f = v128.load(STATE, 80)
  for (let at: usize = 0; at < 80 * 16; at += 16) {
    if (at < 64 * 16) {
      const x = v128.load(at, SCHEDULE + 16)
      const y = v128.load(at, SCHEDULE + 14 * 16)
      const s0 = xor3(rotate(x, 1), rotate(x, 8), i64x2.shr_u(x, 7))
      const s1 = xor3(rotate(y, 19), rotate(y, 61), i64x2.shr_u(y, 6))
      const sum = i64x2.add(v128.load(at, SCHEDULE), v128.load(at, SCHEDULE + 9 * 16))
      v128.store(at, add3(sum, s0, s1), SCHEDULE + 16 * 16)
    }
    // With the first store between the two halves, V8 keeps fewer values at once.
    const h = v128.load(2 * at, ROUND_RESULTS + 16)
    const word = add3(v128.load(at, SCHEDULE), v128.load64_splat(at >> 1, ROUNDS), h)
    const g = v128.load(2 * at, ROUND_RESULTS + 48)
    const choice = v128.xor(g, v128.and(e, v128.xor(f, g)))
    const t1 = add3(word, choice, xor3(rotate(e, 14), rotate(e, 18), rotate(e, 41)))
    f = e
    e = i64x2.add(v128.load(2 * at, ROUND_RESULTS), t1)
    v128.store(2 * at, e, ROUND_RESULTS + 4 * 32 + 16)
    const c = v128.load(2 * at, ROUND_RESULTS + 32)
    const majority = v128.xor(b, v128.and(v128.xor(a, b), v128.xor(b, c)))
    b = a
    a = add3(t1, majority, xor3(rotate(a, 28), rotate(a, 34), rotate(a, 39)))
    v128.store(2 * at, a, ROUND_RESULTS + 4 * 32)
  }
  for (let i: usize = 0; i < 64; i += 16) {
    const last = ROUND_RESULTS + 83 * 32 - 2 * i
    v128.store(i, i64x2.add(v128.load(i, STATE), v128.load(last)), STATE)
    v128.store(i, i64x2.add(v128.load(i, STATE + 64), v128.load(last, 16)), STATE + 64)
  }
}

/** Readies a lane for a message. Returns how many blocks it has, with its padding. */
function begin(lane: usize, message: usize, length: usize): usize {
  for (let i: usize = 0; i < 64; i += 8) store<u64>(2 * i + 8 * lane, load<u64>(i, START), STATE)
  const tail = TAILS + TAIL_ROOM * lane
  const rest = length % BLOCK
  const tailBytes: usize = rest + 17 > BLOCK ? 2 * BLOCK : BLOCK
  copyLoosely(tail, message + length - rest, rest)
  for (let i = rest; i < tailBytes; i += 16) v128.store(tail + i, i64x2.splat(0))
  store<u8>(tail + rest, 0x80)
  store<u64>(tail + tailBytes - 8, bswap<u64>(<u64>length * 8))
  return (length - rest + tailBytes) / BLOCK
}

function hasDigest(lane: usize, hash: usize): bool {
  let differences: u64 = 0
  for (let i: usize = 0; i < 32; i += 8) {
    differences |= load<u64>(2 * i + 8 * lane, STATE) ^ bswap<u64>(load<u64>(hash + i))
  }
  return differences == 0
}

function storeDigest(lane: usize, to: usize): void {
  for (let i: usize = 0; i < 32; i += 8)
    store<u64>(to + i, bswap<u64>(load<u64>(2 * i + 8 * lane, STATE)))
}

/** What a lane is hashing. */
@unmanaged
class Job {
  number: usize
  message: usize
  wholeBlocks: usize
  blocks: usize
  done: usize
}

const JOBS = memory.data(2 * 32, 16)

function jobOf(lane: usize): Job {
  return changetype<Job>(JOBS + 32 * lane)
}

function nextBlock(lane: usize): usize {
  const job = jobOf(lane)
  if (job.done == job.blocks) return TAILS // An idle lane hashes anything.
  const block = job.done++
  if (block < job.wholeBlocks) return job.message + BLOCK * block
  return TAILS + TAIL_ROOM * lane + BLOCK * (block - job.wholeBlocks)
}

/**
 * Compares messages with the first halves of their digests, which are at `hashes`. Message `n` is
 * `bytes[starts[n]..ends[n]]`. Where they differ, `ends[n]` becomes 0; those with 0 are skipped.
 * Returns how many differ.
 */
export function checkHashes(
  count: usize,
  bytes: usize,
  starts: usize,
  ends: usize,
  hashes: usize,
): u32 {
  return hashAll(count, bytes, starts, ends, hashes, false)
}

/** Stores the first half of the digest of message `n` at `bytes[targets[n]]`. */
export function storeHashes(
  count: usize,
  bytes: usize,
  starts: usize,
  ends: usize,
  targets: usize,
): void {
  hashAll(count, bytes, starts, ends, targets, true)
}

function hashAll(
  count: usize,
  bytes: usize,
  starts: usize,
  ends: usize,
  hashes: usize,
  stores: bool,
): u32 {
  let wrong: u32 = 0
  memory.fill(JOBS, 0, 2 * 32)
  let next: usize = 0
  while (true) {
    for (let lane: usize = 0; lane < 2; lane++) {
      const job = jobOf(lane)
      if (job.done < job.blocks) continue
      if (job.blocks > 0 && stores) {
        storeDigest(lane, bytes + load<u32>(hashes + 4 * job.number))
      } else if (job.blocks > 0 && !hasDigest(lane, hashes + 32 * job.number)) {
        store<u32>(ends + 4 * job.number, 0)
        wrong++
      }
      job.done = job.blocks = 0
      while (next < count && load<u32>(ends + 4 * next) == 0) next++
      if (next == count) continue
      const start = <usize>load<u32>(starts + 4 * next)
      const length = <usize>load<u32>(ends + 4 * next) - start
      job.number = next++
      job.message = bytes + start
      job.wholeBlocks = length / BLOCK
      job.blocks = begin(lane, job.message, length)
    }
    if (jobOf(0).blocks + jobOf(1).blocks == 0) return wrong
    compress(nextBlock(0), nextBlock(1))
  }
}
