// Each function writes ASCII at `to` and returns where it stopped. It may overrun that by 31 bytes.

export function writeByte(to: usize, character: i32): usize {
  store<u8>(to, character)
  return to + 1
}

/** Writes a constant. Strings are UTF-16 here, so they are narrowed eight characters at a time. */
export function writeText(to: usize, text: string): usize {
  const from = changetype<usize>(text)
  const length = <usize>text.length
  for (let i: usize = 0; i < length; i += 8) {
    const wide = v128.load(from + 2 * i)
    v128.store(to + i, i8x16.narrow_i16x8_u(wide, wide))
  }
  return to + length
}

/** Upper-case hex, 16 bytes at a time. */
export function writeHex(to: usize, from: usize, length: usize): usize {
  const digits = i8x16(48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 65, 66, 67, 68, 69, 70)
  for (let i: usize = 0; i < length; i += 16) {
    const bytes = v128.load(from + i)
    const high = i8x16.swizzle(digits, i8x16.shr_u(bytes, 4))
    const low = i8x16.swizzle(digits, v128.and(bytes, i8x16.splat(15)))
    // prettier-ignore
    v128.store(to + 2 * i, i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23))
    // prettier-ignore
    v128.store(to + 2 * i, i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31), 16)
  }
  return to + 2 * length
}

/** Lower-case hex without leading zeros. */
export function writeShortHex(to: usize, value: u64): usize {
  for (let shift = (<i32>(63 - clz<u64>(value | 1))) & ~3; shift >= 0; shift -= 4) {
    const digit = (<i32>(value >> shift)) & 15
    to = writeByte(to, digit + (digit < 10 ? 48 : 87))
  }
  return to
}

/** Exactly `count` digits, with leading zeros. */
export function writeDigits(to: usize, value: u64, count: usize): usize {
  for (let at = to + count; at > to; value /= 10) store<u8>(--at, 48 + <u32>(value % 10))
  return to + count
}

export function writeDecimal(to: usize, value: u64): usize {
  let count: usize = 1
  for (let limit: u64 = 10; count < 20 && value >= limit; limit *= 10) count++
  return writeDigits(to, value, count)
}

/**
 * Whether some bytes hold the text at `sought`, which is in lower case. It tells no two bytes apart
 * that differ only in bit 5, as the cases of a letter do. It may read 15 bytes past the end.
 */
export function holdsText(from: usize, end: usize, sought: usize, length: usize): bool {
  const lower = i8x16.splat(32)
  const first = v128.load8_splat(sought)
  const last = v128.load8_splat(sought + length - 1)
  for (; from + length <= end; from += 16) {
    const starts = i8x16.eq(v128.or(v128.load(from), lower), first)
    const ends = i8x16.eq(v128.or(v128.load(from + length - 1), lower), last)
    for (let found = i8x16.bitmask(v128.and(starts, ends)); found; found &= found - 1) {
      const at = from + <usize>ctz<i32>(found)
      let same: usize = 0
      while (same < length && (load<u8>(at + same) | 32) == load<u8>(sought + same)) same++
      if (same == length && at + length <= end) return true
    }
  }
  return false
}

/** Copies text with each quotation mark doubled, and returns where it stopped. May overrun by 16. */
export function doubleQuotes(to: usize, from: usize, length: usize): usize {
  for (const end = from + length; from < end;) {
    const bytes = v128.load(from)
    v128.store(to, bytes)
    const plain = <usize>ctz<i32>(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0x22))) | 0x10000)
    if (plain >= end - from) return to + (end - from)
    from += plain
    to += plain
    if (plain == 16) continue
    store<u8>(to, 0x22, 1)
    from += 1
    to += 2
  }
  return to
}
