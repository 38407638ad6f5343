export const INNER_BYTES: usize = 4 + 16 * 32
export const INNER_PREFIX: u32 = 0x004e494d // "MIN\0"
const STATE_LEAF_PREFIX: u32 = 0x004e4c4d // "MLN\0"
const TRANSACTION_LEAF_PREFIX: u32 = 0x00444e53 // "SND\0"

export function isInner(start: usize, end: usize): bool {
  return end - start == INNER_BYTES && load<u32>(start) == INNER_PREFIX
}

/** A bit for each branch of an inner node that is not empty. Bit 0 is branch 0. */
export function branchesOf(inner: usize): u32 {
  let branches: u32 = 0
  for (let branch: u32 = 0, at = inner + 4; branch < 16; branch++, at += 32) {
    branches |= (<u32>v128.any_true(v128.or(v128.load(at), v128.load(at, 16)))) << branch
  }
  return branches
}

/** Stores `branchesOf` as a u16 for each payload `bytes[starts[n]..ends[n]]`, or 0 for a leaf. */
export function findBranches(
  count: usize,
  bytes: usize,
  starts: usize,
  ends: usize,
  to: usize,
): void {
  for (let n: usize = 0; n < count; n++) {
    const start = bytes + load<u32>(starts + 4 * n)
    const end = bytes + load<u32>(ends + 4 * n)
    store<u16>(to + 2 * n, isInner(start, end) ? branchesOf(start) : 0)
  }
}

// For each depth: the inner node that is open there, and its branches that are still to come.
const PARENTS = memory.data(64 * 4)
const BRANCHES_LEFT = memory.data(64 * 4)

/**
 * Checks that payloads are the nodes of one whole subtree, parents first, and that each leaf belongs
 * where it hangs. The first hangs at `path`, which has `top` digits and is overwritten.
 *
 * For each of the others it stores the hash that its parent names, for `checkHashes`. For all it
 * stores a place, as a u16: the depth, then four bits of branch, then a bit that is set for a leaf.
 */
export function placeNodes(
  count: usize,
  bytes: usize,
  starts: usize,
  ends: usize,
  hashes: usize,
  places: usize,
  path: usize,
  top: usize,
): bool {
  let depth = top
  for (let n: usize = 0; n < count; n++) {
    let branch: u32 = 0
    if (n > 0) {
      if (depth == top) return false
      const above: usize = 4 * (depth - 1)
      const left = load<u32>(above, BRANCHES_LEFT)
      store<u32>(above, left & (left - 1), BRANCHES_LEFT)
      branch = ctz<u32>(left)
      const hash = load<usize>(above, PARENTS) + 4 + 32 * branch
      v128.store(hashes + 32 * n, v128.load(hash))
      v128.store(hashes + 32 * n, v128.load(hash, 16), 16)
      const digits = path + ((depth - 1) >> 1)
      store<u8>(digits, depth & 1 ? branch << 4 : ((<u32>load<u8>(digits)) & 0xf0) | branch)
    }
    const start = bytes + load<u32>(starts + 4 * n)
    const end = bytes + load<u32>(ends + 4 * n)
    const isLeaf = !isInner(start, end)
    store<u16>(places + 2 * n, ((<u32>depth) << 5) | (branch << 1) | (<u32>isLeaf))
    if (isLeaf) {
      if (!belongs(start, end, path, depth)) return false
    } else {
      if (depth == 64) return false
      store<usize>(4 * depth, start, PARENTS)
      store<u32>(4 * depth++, branchesOf(start), BRANCHES_LEFT)
    }
    while (depth > top && load<u32>(4 * (depth - 1), BRANCHES_LEFT) == 0) depth--
  }
  return count > 0 && depth == top
}

// The twin of plainKind (src/shamap/plain-node.ts).
function belongs(start: usize, end: usize, path: usize, depth: usize): bool {
  if (end < start + 4 + 32 || depth == 0) return false
  const prefix = load<u32>(start)
  if (prefix != STATE_LEAF_PREFIX && prefix != TRANSACTION_LEAF_PREFIX) return false
  const key = end - 32
  const whole = depth >> 1
  for (let i: usize = 0; i < whole; i++) if (load<u8>(path + i) != load<u8>(key + i)) return false
  return (depth & 1) == 0 || (load<u8>(path + whole) ^ load<u8>(key + whole)) < 0x10
}
