import { copyLoosely } from './copy'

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
