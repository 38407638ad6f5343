import { writeAddress } from './address'
import { writeByte, writeDecimal, writeDigits, writeHex, writeText } from './text'

// The twin of readAmount (src/protocol/read-value.ts), which has the layout.

const TOKEN: u8 = 0x80
const POSITIVE: u8 = 0x40
const MPT: u8 = 0x20
const QUOTE = 34
const MINUS = 45
const POINT = 46
const ZERO = 48

// The native currency's three letters, as a little-endian load of them gives.
let native: u32 = 0

export function setNativeCurrency(letters: u32): void {
  native = letters
}

export function amountSize(at: usize): usize {
  return load<u8>(at) & TOKEN ? 48 : load<u8>(at) & MPT ? 33 : 8
}

/** Returns where it stopped, or 0 for a mantissa that no server writes. */
export function writeAmount(to: usize, at: usize): usize {
  const first = load<u8>(at)
  const bits = bswap<u64>(load<u64>(at))
  if (first & TOKEN) {
    to = writeCurrency(writeText(to, '{"currency":"'), at + 8)
    to = writeAddress(writeText(to, '","issuer":"'), at + 28)
    const mantissa = bits & (((<u64>1) << 54) - 1)
    if (mantissa != 0 && (mantissa < 1000000000000000 || mantissa > 9999999999999999)) return 0
    to = writeSign(writeText(to, '","value":"'), first, mantissa)
    return writeText(writeTokenValue(to, mantissa, ((<i32>(bits >> 54)) & 0xff) - 97), '"}')
  }
  if (first & MPT) {
    const value = bswap<u64>(load<u64>(at, 1))
    to = writeText(writeHex(writeText(to, '{"mpt_issuance_id":"'), at + 9, 24), '","value":"')
    return writeText(writeDecimal(writeSign(to, first, value), value), '"}')
  }
  const drops = bits & (((<u64>1) << 61) - 1)
  return writeByte(writeDecimal(writeSign(writeByte(to, QUOTE), first, drops), drops), QUOTE)
}

function writeSign(to: usize, first: u8, magnitude: u64): usize {
  return first & POSITIVE || magnitude == 0 ? to : writeByte(to, MINUS)
}

function writeTokenValue(to: usize, mantissa: u64, exponent: i32): usize {
  if (mantissa == 0) return writeByte(to, ZERO)
  if (exponent < -25 || exponent > -5) {
    to = writeDigits(to, mantissa, 16)
    if (exponent == 0) return to
    return writeDecimal(writeText(to, exponent < 0 ? 'e-' : 'e'), <u64>abs(exponent))
  }
  // Write one digit too many, a leading zero, then shift the whole part over it to fit the point.
  const fraction = <usize>-exponent
  const whole = <usize>max(1, 16 + exponent)
  let end = writeDigits(to, mantissa, 1 + whole + fraction)
  for (let i: usize = 0; i < whole; i++) store<u8>(to + i, load<u8>(to + i, 1))
  store<u8>(to + whole, POINT)
  while (load<u8>(end - 1) == ZERO) end--
  return load<u8>(end - 1) == POINT ? end - 1 : end
}

// The twin of encodeCurrency (src/protocol/currency.ts).
export function writeCurrency(to: usize, at: usize): usize {
  if (load<u64>(at) != 0 || load<u32>(at, 8) != 0) return writeHex(to, at, 20)
  const tail = load<u64>(at, 12)
  if (tail == (<u64>1) << 56) return writeText(to, '1')
  if (tail != 0 && (tail >> 24 != 0 || <u32>tail == native || !isStandardCode(<u32>tail))) {
    return writeHex(to, at, 20)
  }
  store<u32>(to, tail == 0 ? native : <u32>tail)
  return to + 3
}

function isStandardCode(letters: u32): bool {
  for (let shift: u32 = 0; shift < 24; shift += 8) {
    const code = (letters >> shift) & 0xff
    const isAlphanumeric = (code | 32) - 97 < 26 || code - 48 < 10
    if (!isAlphanumeric && !isAllowedSymbol(code)) return false
  }
  return true
}

function isAllowedSymbol(code: u32): bool {
  const symbols = '<>(){}[]|?!@#$%^&*'
  for (let i = 0; i < symbols.length; i++) if (<u32>symbols.charCodeAt(i) == code) return true
  return false
}
