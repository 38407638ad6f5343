import { isZero } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { entryTypeAt } from '../protocol/entry-type.js'
import { FieldType } from '../protocol/field-types.js'
import { INNER_BYTES, PREFIX_BYTES } from '../shamap/nodes.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { count, levelOf, Tally } from './tally.js'

export default function tallyPart(part: ScanPart): Tally {
  const { walk, ledger } = part
  const tally = new Tally()
  let text: Buffer | undefined
  for (let kind = part.nextNode(); kind; kind = part.nextNode()) {
    const { bytes, start, end } = walk
    const level = levelOf(tally, walk.level)
    level.bytes += end - start
    if (kind === 'inner') {
      level.occupancy[branchesInUse(bytes, start)]++
      continue
    }
    level.leaves++
    const type = entryTypeAt(bytes, start + PREFIX_BYTES, ledger.definitions)
    count(tally.entries, type)
    count(tally.bytes, type, end - start - PREFIX_BYTES - HASH_BYTES)
    if (type !== 'RippleState') continue
    if (text?.buffer !== bytes.buffer) text = Buffer.from(bytes.buffer)
    countLine(tally, text, bytes.byteOffset + start + PREFIX_BYTES, bytes.byteOffset + end)
  }
  return tally
}

function branchesInUse(bytes: Uint8Array, start: number): number {
  let branches = 0
  for (let at = start + PREFIX_BYTES; at < start + INNER_BYTES; at += HASH_BYTES) {
    if (!isZero(bytes, at, at + HASH_BYTES)) branches++
  }
  return branches
}

// Decoding every trust line would double the cost of the walk. Fields are sorted by type, and those
// before the amounts have fixed sizes. A token amount is 8 bytes of value, a currency and an issuer.
const SIZE_BY_TYPE = [0, 2, 4, 8, 16, 32, 48]
const AmountField = { Balance: 2, LowLimit: 6, HighLimit: 7 }
const [CURRENCY_AT, ISSUER_AT, AMOUNT_END] = [8, 28, 48]

function countLine(tally: Tally, bytes: Buffer, start: number, end: number): void {
  let [balance, low, high] = [0, 0, 0]
  for (let at = start; at < end && high === 0;) {
    const type = bytes[at] >> 4
    if (type === 0 || type > FieldType.Amount) return
    const field = bytes[at++] & 15 || bytes[at++]
    if (type === FieldType.Amount) {
      if (field === AmountField.Balance) balance = at
      else if (field === AmountField.LowLimit) low = at
      else if (field === AmountField.HighLimit) high = at
    }
    at += SIZE_BY_TYPE[type]
  }
  if (!balance || !low || !high || high + AMOUNT_END > end) return
  count(tally.currencies, bytes.toString('latin1', balance + CURRENCY_AT, balance + ISSUER_AT))

  // A positive balance is owed by the high account.
  const owed = signAt(bytes, balance)
  if (owed > 0 || (owed === 0 && signAt(bytes, low) > 0)) countIssuer(tally, bytes, high)
  if (owed < 0 || (owed === 0 && signAt(bytes, high) > 0)) countIssuer(tally, bytes, low)
}

function countIssuer(tally: Tally, bytes: Buffer, limit: number): void {
  count(tally.issuers, bytes.toString('latin1', limit + ISSUER_AT, limit + AMOUNT_END))
}

function signAt(bytes: Uint8Array, amount: number): number {
  if (isZero(bytes, amount + 1, amount + CURRENCY_AT)) return 0
  return bytes[amount] & 0x40 ? 1 : -1
}
