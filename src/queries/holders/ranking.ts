// Holders are ranked as packed records, so that the 7 million accounts of mainnet take 200 MB and
// not gigabytes of objects. In byte order, records run from the largest balance down:
//   0   u64be  rank     the complement of a number that grows with the balance
//   8   20 B   account  which settles ties
//   28  u8     marks    1 frozen, 2 deep frozen, and 4 × the kind of pseudo-account, from 1
//   29  u64be  limit    only for a token
// A record is hex while it is on its own, since strings sort quickly, and bytes within a run.
import { replaceLeast } from '../../base/heap.js'
import { Decimal } from '../../protocol/decimal.js'
import { isNative, isToken } from '../../protocol/decimal-amount.js'
import type { Asset } from '../../protocol/json.js'
import { PSEUDO_ACCOUNT_TYPES, type PseudoAccountType } from '../rules.js'

const MAX_RANK = 2n ** 64n - 1n
const MANTISSA_BITS = 54
const EXPONENT_BIAS = 97
// Of all balances, only those in drops can be negative.
const DROPS_BIAS = 2n ** 62n
const SPARE_RECORDS = 4096

/** What a record holds. `accountId` is hex. */
export interface Ranked {
  readonly accountId: string
  readonly value: Decimal
  readonly frozen?: boolean
  readonly deepFrozen?: boolean
  readonly limit?: Decimal
  readonly pseudoAccount: PseudoAccountType | undefined
}

/** A value as 64 bits that grow with it. */
function bitsOf(value: Decimal, asset: Asset): bigint {
  if (!isToken(asset)) return value.roundAt(0).mantissa + (isNative(asset) ? DROPS_BIAS : 0n)
  if (value.sign <= 0) return 0n
  const { mantissa, exponent } = value.roundDigits()
  return (BigInt(exponent + EXPONENT_BIAS) << BigInt(MANTISSA_BITS)) | mantissa
}

function valueIn(bits: bigint, asset: Asset): Decimal {
  if (!isToken(asset)) return new Decimal(bits - (isNative(asset) ? DROPS_BIAS : 0n))
  const exponent = Number(bits >> BigInt(MANTISSA_BITS)) - EXPONENT_BIAS
  return new Decimal(BigInt.asUintN(MANTISSA_BITS, bits), exponent)
}

const hex64 = (bits: bigint): string => bits.toString(16).padStart(16, '0')

export function packRecord(holder: Ranked, asset: Asset): string {
  const { accountId, value, frozen, deepFrozen, limit = Decimal.zero, pseudoAccount } = holder
  const kind = pseudoAccount ? PSEUDO_ACCOUNT_TYPES.indexOf(pseudoAccount) + 1 : 0
  const marks = (frozen ? 1 : 0) + (deepFrozen ? 2 : 0) + 4 * kind
  const rank = hex64(MAX_RANK - bitsOf(value, asset))
  const tail = isToken(asset) ? hex64(bitsOf(limit, asset)) : ''
  return `${rank}${accountId.toLowerCase()}${marks.toString(16).padStart(2, '0')}${tail}`
}

export function unpackRecord(record: string, asset: Asset): Ranked {
  const marks = parseInt(record.slice(56, 58), 16)
  return {
    accountId: record.slice(16, 56),
    value: valueIn(MAX_RANK - BigInt(`0x${record.slice(0, 16)}`), asset),
    frozen: (marks & 1) !== 0,
    deepFrozen: (marks & 2) !== 0,
    limit: isToken(asset) ? valueIn(BigInt(`0x${record.slice(58)}`), asset) : undefined,
    pseudoAccount: marks < 4 ? undefined : PSEUDO_ACCOUNT_TYPES[(marks >> 2) - 1],
  }
}

/** The best `top` of some records, in order and packed. */
export function packRun(records: string[], top: number): Uint8Array {
  return new Uint8Array(Buffer.from(records.sort().slice(0, top).join(''), 'hex'))
}

interface RunHead {
  readonly run: Buffer
  end: number
  record: string
}

/** Sorted runs, merged as they are read. With `top`, it holds only a few times that many records. */
export class Ranking {
  #runs: Uint8Array[] = []
  #held = 0
  readonly #recordBytes: number

  constructor(
    private readonly top: number,
    asset: Asset,
  ) {
    this.#recordBytes = isToken(asset) ? 37 : 29
  }

  /** How many records it holds. */
  get held(): number {
    return this.#held
  }

  add(run: Uint8Array): void {
    if (run.length === 0) return
    this.#runs.push(run)
    this.#held += run.length / this.#recordBytes
    if (this.#held <= 2 * this.top + SPARE_RECORDS) return
    this.#runs = [packRun([...this.records()], this.top)]
    this.#held = this.top
  }

  *records(): Generator<string> {
    const advance = (head: RunHead): boolean => {
      head.record = head.run.toString('hex', head.end, (head.end += this.#recordBytes))
      return head.record !== ''
    }
    const heap = this.#runs
      .map((run) => ({
        run: Buffer.from(run.buffer, run.byteOffset, run.length),
        end: 0,
        record: '',
      }))
      .filter(advance)
      .sort(byRecord)
    for (let count = 0; count < this.top && heap.length > 0; count++) {
      yield heap[0].record
      const head = advance(heap[0]) ? heap[0] : (heap.pop() as RunHead)
      if (heap.length > 0) replaceLeast(heap, head, byRecord)
    }
  }
}

const byRecord = (a: RunHead, b: RunHead): number => (a.record < b.record ? -1 : 1)
