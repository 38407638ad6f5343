import { copyLoosely } from './copy'

// A raw Snappy block is a varint length, then elements. The low two bits of an element's tag:
//   0  literal: length - 1 in the high six bits; 60-63 mean that it follows in 1-4 bytes
//   1  copy: length - 4 in bits 2-4, an 11-bit distance in the high three bits and the next byte
//   2  copy: length - 1 in the high six bits, u16le distance
//   3  the same with a u32le distance
// `source` is the first element. Returns whether they decode to exactly `length` bytes. May
// overrun those by 15.
export function snappyDecode(source: usize, size: usize, target: usize, length: usize): bool {
  const sourceEnd = source + size
  const targetEnd = target + length
  let to = target
  while (source < sourceEnd) {
    const tag = <usize>load<u8>(source)
    const operand = <usize>load<u32>(source, 1)
    const kind = tag & 3
    let count = tag >> 2
    if (kind == 0) {
      source++
      if (count >= 60) {
        source += count - 59
        count = operand & ((<usize>0xffffffff) >> (8 * (63 - count)))
      }
      if (source > sourceEnd || count >= sourceEnd - source || count >= targetEnd - to) return false
      copyLoosely(to, source, ++count)
      source += count
    } else {
      const isShort = kind == 1
      const distance = isShort
        ? ((tag >> 5) << 8) | (operand & 0xff)
        : select<usize>(operand & 0xffff, operand, kind == 2)
      count = select<usize>((count & 7) + 4, count + 1, isShort)
      source += 1 + (1 << (kind - 1))
      if (distance == 0 || distance > to - target || count > targetEnd - to) return false
      if (distance >= 16) copyLoosely(to, to - distance, count)
      else if (distance == 1) repeatLoosely(to, load<u8>(to - 1), count)
      else for (let i: usize = 0; i < count; i++) store<u8>(to + i, load<u8>(to + i - distance))
    }
    to += count
  }
  return source == sourceEnd && to == targetEnd
}

// Inner nodes are mostly runs of zeros.
function repeatLoosely(target: usize, byte: u8, length: usize): void {
  const bytes = i8x16.splat(<i8>byte)
  for (let i: usize = 0; i < length; i += 16) v128.store(target + i, bytes)
}
