import { isZero } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { entryTypeAt } from '../protocol/entry-type.js'
import { FieldIndex, TokenAmount } from '../protocol/field-index.js'
import { INNER_BYTES, PREFIX_BYTES } from '../shamap/nodes.js'
import { count, levelOf, Tally } from './tally.js'

const { currencyAt: CURRENCY_AT, issuerAt: ISSUER_AT, bytes: AMOUNT_END } = TokenAmount

export default function tallyPart(part: ScanPart): Tally {
  const { walk, ledger } = part
  const tally = new Tally()
  const fields = FieldIndex.of(ledger.definitions)
  const amounts = ['Balance', 'LowLimit', 'HighLimit'].map((name) => fields.idOf(name))
  const startOf = (id: number) => fields.start(id)
  const isToken = (id: number) => startOf(id) > 0 && fields.end(id) - startOf(id) === AMOUNT_END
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
    // Decoding every trust line would double the cost of the walk. The amounts come early, so they
    // are found even if the index declines what follows.
    fields.read(text, bytes.byteOffset + start + PREFIX_BYTES, bytes.byteOffset + end - HASH_BYTES)
    if (amounts.every(isToken)) countLine(tally, text, amounts.map(startOf))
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

/** `offsets` are those of the line's balance, low limit and high limit. */
function countLine(tally: Tally, bytes: Buffer, [balance, low, high]: number[]): void {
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
