import { writeAddress } from './address'
import { writeCurrency } from './amount'
import { writeDecimal, writeHex, writeText } from './text'

// The twins of readIssue and readPaths (src/protocol/read-value.ts), which have the layouts.

const STEP_ACCOUNT: u8 = 0x01
const STEP_CURRENCY: u8 = 0x10
const STEP_ISSUER: u8 = 0x20
const STEP_MPT: u8 = 0x40
const PATH_SEPARATOR: u8 = 0xff

const SEQUENCE = memory.data(16)

/** Whether the 20 bytes at `at` are a small number. */
function holds(at: usize, number: u32): bool {
  return !v128.any_true(v128.load(at)) && bswap<u32>(load<u32>(at, 16)) == number
}

export function issueSize(at: usize): usize {
  return holds(at, 0) ? 20 : holds(at + 20, 1) ? 44 : 40
}

export function writeIssue(to: usize, at: usize): usize {
  const size = issueSize(at)
  if (size == 44) {
    store<u32>(SEQUENCE, bswap<u32>(load<u32>(at, 40)))
    to = writeHex(writeHex(writeText(to, '{"mpt_issuance_id":"'), SEQUENCE, 4), at, 20)
  } else {
    to = writeCurrency(writeText(to, '{"currency":"'), at)
    if (size == 40) to = writeAddress(writeText(to, '","issuer":"'), at + 20)
  }
  return writeText(to, '"}')
}

/** Where the paths at `at` end, which is past `end` if they are not whole. */
export function skipPaths(at: usize, end: usize): usize {
  for (; at < end && load<u8>(at) != 0; at++) {
    const type = load<u8>(at)
    if (type == PATH_SEPARATOR) continue
    at += 20 * <usize>popcnt<u32>(type & (STEP_ACCOUNT | STEP_CURRENCY | STEP_ISSUER))
    if (type & STEP_MPT) at += 24
  }
  return at + 1
}

/** Returns where it stopped, or 0 for a path through an MPT. */
export function writePaths(to: usize, at: usize): usize {
  if (load<u8>(at) == 0) return writeText(to, '[]')
  to = writeText(to, '[[')
  for (let isFirst = true; load<u8>(at) != 0;) {
    const type = load<u8>(at++)
    if (type == PATH_SEPARATOR) {
      to = writeText(to, '],[')
      isFirst = true
      continue
    }
    if (type & STEP_MPT) return 0
    to = writeText(to, isFirst ? '{' : ',{')
    isFirst = false
    if (type & STEP_ACCOUNT) {
      to = writeText(writeAddress(writeText(to, '"account":"'), at), '",')
      at += 20
    }
    if (type & STEP_CURRENCY) {
      to = writeText(writeCurrency(writeText(to, '"currency":"'), at), '",')
      at += 20
    }
    if (type & STEP_ISSUER) {
      to = writeText(writeAddress(writeText(to, '"issuer":"'), at), '",')
      at += 20
    }
    to = writeText(writeDecimal(writeText(to, '"type":'), type), '}')
  }
  return writeText(to, ']]')
}
