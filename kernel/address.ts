import { copyLoosely } from './decompress'
import { sha256Block, WORDS } from './sha256'

const ALPHABET = 'rpshnaf39wBUDNEGHJKLM4PQRST7VWXYZ2bcdeCg65jkm8oFqi1tuvAxyz'
const FIVE_DIGITS: u64 = 656356768 // 58^5

// Issuers recur on line after line, so recent addresses are kept, one to a slot:
//   0 account ID   20 u8 length of the text, 0 in an unused slot   24 text
const SLOTS: u32 = 4096
const SLOT_BYTES: u32 = 64
const CACHE = memory.data(SLOTS * SLOT_BYTES + 16, 16)

// The account ID and its checksum as six big-endian words, and its base-58 digits.
const NUMBER = memory.data(24, 8)
const DIGITS = memory.data(35)

let isLeftOut = false

/** Addresses take a third of an entry's time, which a search for something else can save. */
export function leaveOutAddresses(flag: bool): void {
  isLeftOut = flag
}

/** Writes the address of the 20-byte account ID at `id`, and returns where it stopped. */
export function writeAddress(to: usize, id: usize): usize {
  if (isLeftOut) return to
  const slot = CACHE + <usize>((load<u32>(id, 16) % SLOTS) * SLOT_BYTES)
  const differs = v128.any_true(v128.xor(v128.load(slot), v128.load(id)))
  if (differs || load<u32>(slot, 16) != load<u32>(id, 16) || load<u8>(slot, 20) == 0) {
    v128.store(slot, v128.load(id))
    store<u32>(slot, load<u32>(id, 16), 16)
    store<u8>(slot, <u8>encode(slot + 24, id), 20)
  }
  const length = <usize>load<u8>(slot, 20)
  copyLoosely(to, slot + 24, length)
  return to + length
}

// Base 58 of a zero byte, the ID and its checksum. Each leading zero byte is one zero digit.
function encode(to: usize, id: usize): usize {
  for (let at: usize = 0; at < 20; at += 4) store<u32>(NUMBER + at, bswap<u32>(load<u32>(id + at)))
  const check = checksum()
  store<u32>(NUMBER, check, 20)
  let zeros: usize = 1
  while (zeros <= 20 && load<u8>(id + zeros - 1) == 0) zeros++
  if (zeros > 20) zeros += clz<u32>(check) >> 3

  for (let end: usize = 35; end > 0; end -= 5) {
    let remainder: u64 = 0
    for (let at: usize = 0; at < 24; at += 4) {
      const dividend = (remainder << 32) | load<u32>(NUMBER + at)
      const quotient = dividend / FIVE_DIGITS
      store<u32>(NUMBER + at, <u32>quotient)
      remainder = dividend - quotient * FIVE_DIGITS
    }
    let rest = <u32>remainder
    for (let i: usize = 1; i <= 5; i++, rest /= 58) store<u8>(DIGITS + end - i, rest % 58)
  }
  let first: usize = 0
  while (first < 35 && load<u8>(DIGITS + first) == 0) first++

  const length = zeros + 35 - first
  for (let i: usize = 0; i < length; i++) {
    const digit: usize = i < zeros ? 0 : <usize>load<u8>(DIGITS + first + i - zeros)
    store<u8>(to + i, load<u8>(changetype<usize>(ALPHABET) + 2 * digit))
  }
  return length
}

// The first four bytes of SHA-256, applied twice, of a zero byte and the ID in NUMBER.
function checksum(): u32 {
  let carried: u32 = 0
  for (let at: usize = 0; at < 20; at += 4) {
    const word = load<u32>(NUMBER + at)
    store<u32>(WORDS + at, carried | (word >> 8))
    carried = word << 24
  }
  pad(20, carried | 0x800000, 21)
  sha256Block()
  pad(32, 0x80000000, 32)
  sha256Block()
  return load<u32>(WORDS)
}

function pad(at: usize, lastWord: u32, messageBytes: u32): void {
  store<u32>(WORDS + at, lastWord)
  for (at += 4; at < 60; at += 4) store<u32>(WORDS + at, 0)
  store<u32>(WORDS, 8 * messageBytes, 60)
}
