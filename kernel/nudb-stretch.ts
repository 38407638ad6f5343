// Finds the nodes of a subtree among stretches of a NuDB data file (src/nodestore/nudb/ring.ts).
import { branchesOf, isInner } from './branches'
import { BLOB_HEADER, decodeValue, hasKey, RECORD_HEADER, sizeOf } from './nudb-value'

export const SPILL_HEADER: usize = 8
const MAX_RECORD: usize = 16 * 1024

// A table from keys to the addresses of their records. A row has four addresses, newest first.
// Nothing is ever removed: an address whose record is gone no longer has the key.
const ROW_BYTES: usize = 16

function rowOf(key: usize, table: usize): usize {
  return table + ROW_BYTES * load<u16>(key)
}

/** Adds to the table each whole record of a stretch, which starts with one. */
export function listRecords(from: usize, length: usize, table: usize): void {
  for (let at = from, end = from + length; at + RECORD_HEADER <= end;) {
    const size = sizeOf(at)
    if (size == 0) {
      at += SPILL_HEADER + bswap<u16>(load<u16>(at, 6))
      continue
    }
    if (size > <u64>(end - at - RECORD_HEADER)) return
    const row = rowOf(at + 6, table)
    v128.store(row, i32x4.shuffle(i32x4.splat(<i32>at), v128.load(row), 0, 4, 5, 6))
    at += RECORD_HEADER + <usize>size
  }
}

function findRecord(key: usize, table: usize): usize {
  for (let row = rowOf(key, table), i: usize = 0; i < ROW_BYTES; i += 4) {
    const at = load<usize>(row + i)
    if (at != 0 && hasKey(at, key)) return at
  }
  return 0
}

// The addresses of the hashes of the nodes that are still to come, the next one last.
const MAX_PENDING: usize = 1024
const PENDING = memory.data(4 * 1024)
let pending: usize = 0
// The nodes before this one have had their children added to those.
let expanded: usize = 0

export function beginSubtree(hash: usize): void {
  store<usize>(PENDING, hash)
  pending = 1
  expanded = 0
}

/**
 * Goes on with a subtree that has `count` nodes so far, parents first, and returns their new number.
 * Node `n` has the payload `bytes[starts[n]..ends[n]]`, its hash at `keys` and the address of its
 * record at `records`.
 *
 * It stops at the end, at a node that it cannot find or decode, or when there is no room. Unless it
 * is the end, it has written that node's hash, and the caller may add the node itself.
 */
export function readSubtree(
  count: usize,
  maxCount: usize,
  bytes: usize,
  maxBytes: usize,
  starts: usize,
  ends: usize,
  keys: usize,
  records: usize,
  table: usize,
): usize {
  while (true) {
    if (expanded < count) {
      const start = bytes + load<u32>(starts + 4 * expanded)
      const end = bytes + load<u32>(ends + 4 * expanded++)
      pending--
      // A subtree that is deeper than any real one comes out incomplete, and is refused.
      let rest = isInner(start, end) && pending + 16 <= MAX_PENDING ? branchesOf(start) : 0
      for (; rest != 0; pending++) {
        const branch = 31 - clz<u32>(rest)
        store<usize>(PENDING + 4 * pending, start + 4 + 32 * branch)
        rest ^= 1 << branch
      }
    }
    if (pending == 0) return count
    const key = load<usize>(PENDING + 4 * (pending - 1))
    v128.store(keys + 32 * count, v128.load(key))
    v128.store(keys + 32 * count, v128.load(key, 16), 16)
    const used: usize = count == 0 ? 0 : load<usize>(ends + 4 * (count - 1))
    if (count == maxCount || used + MAX_RECORD > maxBytes) return count
    const record = findRecord(key, table)
    if (record == 0 || sizeOf(record) > <u64>(MAX_RECORD - RECORD_HEADER)) return count
    const size = decodeValue(record + RECORD_HEADER, <usize>sizeOf(record), bytes + used)
    if (size == 0) return count
    store<usize>(starts + 4 * count, used + BLOB_HEADER)
    store<usize>(ends + 4 * count, used + size)
    store<usize>(records + 4 * count++, record)
  }
}

export function isSubtreeWhole(): bool {
  return pending == 0
}
