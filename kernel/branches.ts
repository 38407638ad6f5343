const INNER_BYTES: u32 = 4 + 16 * 32

/**
 * For each payload `bytes[starts[n]..ends[n]]` with an inner node's length, stores a u16 with a bit
 * for each branch that is not empty. Bit 0 is branch 0. Any other payload gets 0.
 */
export function findBranches(count: usize, bytes: usize, starts: usize, ends: usize, to: usize): void {
  for (let n: usize = 0; n < count; n++) {
    const start = load<u32>(starts + 4 * n)
    let branches = 0
    if (load<u32>(ends + 4 * n) - start == INNER_BYTES) {
      for (let branch = 0, at = bytes + start + 4; branch < 16; branch++, at += 32) {
        branches |= (<i32>v128.any_true(v128.or(v128.load(at), v128.load(at, 16)))) << branch
      }
    }
    store<u16>(to + 2 * n, branches)
  }
}
