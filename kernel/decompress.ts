// Copies in 16-byte steps, so it may overrun by 15. `memory.copy` leaves WebAssembly to call
// memmove, which costs more than a short copy does.
export function copyLoosely(target: usize, source: usize, length: usize): void {
  for (let i: usize = 0; i < length; i += 16) v128.store(target + i, v128.load(source + i))
}

// A raw LZ4 block is a run of sequences:
//   u8     literal count (high four bits), match length - 4 (low four bits)
//   ...    a count of 15 goes on in further bytes, up to the first that is not 255
//   bytes  literals; the last sequence ends here
//   u16le  distance back to the match, then the rest of its length as above
// Returns whether the block decodes to exactly `length` bytes. May overrun them by 15.
export function lz4Decode(source: usize, size: usize, target: usize, length: usize): bool {
  const sourceEnd = source + size
  const targetEnd = target + length
  let to = target
  while (source < sourceEnd) {
    const token = <usize>load<u8>(source++)
    let literals = token >> 4
    for (let more = literals == 15; more && literals <= length; source++) {
      if (source >= sourceEnd) return false
      literals += load<u8>(source)
      more = load<u8>(source) == 255
    }
    if (literals > sourceEnd - source || literals > targetEnd - to) return false
    copyLoosely(to, source, literals)
    source += literals
    to += literals
    if (source == sourceEnd) return to == targetEnd

    if (sourceEnd - source < 2) return false
    const distance = <usize>load<u16>(source)
    source += 2
    let match = (token & 15) + 4
    for (let more = match == 19; more && match <= length; source++) {
      if (source >= sourceEnd) return false
      match += load<u8>(source)
      more = load<u8>(source) == 255
    }
    if (distance == 0 || distance > to - target || match > targetEnd - to) return false
    if (distance >= 16) copyLoosely(to, to - distance, match)
    else for (let i: usize = 0; i < match; i++) store<u8>(to + i, load<u8>(to + i - distance))
    to += match
  }
  return false
}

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
