/** Snappy's compressor takes its input in fragments of this size, and starts afresh for each. */
const FRAGMENT_BYTES = 64 * 1024

/** A run of a Snappy block's elements that decodes without the ones before it. */
export interface Piece {
  /** Where it lies in the block. */
  readonly from: number
  readonly to: number
  /** Where its output lies in the block's. */
  readonly start: number
  readonly end: number
}

/**
 * For each stretch of a block's output, a short piece that covers it. Stretch `i` runs from
 * `cuts[i]` to `cuts[i + 1]`. The block must be sound; kernel/decompress.ts has the format.
 */
export function snappyPieces(block: Uint8Array, cuts: readonly number[]): Piece[] {
  let at = 0
  while (block[at++] >= 0x80); // The decoded length.
  const fresh = [{ from: at, start: 0 }]
  const ends: { to: number; end: number }[] = []
  let out = 0
  while (at < block.length) {
    const tag = block[at++]
    const kind = tag & 3
    let count = (tag >> 2) + 1
    if (kind === 0) {
      const width = Math.max(0, count - 60)
      if (width > 0) count = littleEndian(block, at, width) + 1
      at += width + count
    } else {
      const width = 1 << (kind - 1)
      const distance = littleEndian(block, at, width) + (kind === 1 ? (tag >> 5) << 8 : 0)
      if (kind === 1) count = ((tag >> 2) & 7) + 4
      at += width
      // The format does not promise fragments, so a copy from before one's start undoes it.
      while (out - distance < fresh[fresh.length - 1].start) fresh.pop()
    }
    out += count
    while (out >= cuts[ends.length + 1]) ends.push({ to: at, end: out })
    if (out % FRAGMENT_BYTES === 0) fresh.push({ from: at, start: out })
  }
  let last = 0
  return ends.map((end, i) => {
    while (last + 1 < fresh.length && fresh[last + 1].start <= cuts[i]) last++
    return { ...fresh[last], ...end }
  })
}

function littleEndian(bytes: Uint8Array, at: number, width: number): number {
  let value = 0
  while (width > 0) value = 256 * value + bytes[at + --width]
  return value
}
