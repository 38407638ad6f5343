// Holders are ranked as packed records, so that the 7 million accounts of mainnet take 200 MB and
// not gigabytes of objects. In byte order, records run from the largest balance down:
//   0   u64be  rank     the complement of a number that grows with the balance
//   8   20 B   account  which settles ties
//   28  u8     marks    1 frozen, 2 deep frozen
// A record is hex while it is on its own, since strings sort quickly, and bytes within a run.
import { replaceLeast } from '../../base/heap.js'
import { Decimal } from '../../protocol/decimal.js'

const RECORD_BYTES = 29
const MAX_RANK = 2n ** 64n - 1n
const MANTISSA_BITS = 54
const EXPONENT_BIAS = 97
const SPARE_RECORDS = 4096

/** What a record holds. `accountId` is hex. */
interface Ranked {
  readonly accountId: string
  readonly value: Decimal
  readonly frozen: boolean
  readonly deepFrozen: boolean
}

export function packRecord(holder: Ranked, isToken: boolean): string {
  const { mantissa, exponent } = isToken ? holder.value.roundDigits() : holder.value.roundAt(0)
  const scale = isToken && mantissa > 0n ? BigInt(exponent + EXPONENT_BIAS) : 0n
  const rank = MAX_RANK - ((scale << BigInt(MANTISSA_BITS)) | mantissa)
  const marks = Number(holder.frozen) + 2 * Number(holder.deepFrozen)
  return `${rank.toString(16).padStart(16, '0')}${holder.accountId.toLowerCase()}0${marks}`
}

export function unpackRecord(record: string, isToken: boolean): Ranked {
  const bits = MAX_RANK - BigInt(`0x${record.slice(0, 16)}`)
  const exponent = Number(bits >> BigInt(MANTISSA_BITS)) - EXPONENT_BIAS
  const marks = Number(record.at(-1))
  return {
    accountId: record.slice(16, -2).toUpperCase(),
    value: isToken ? new Decimal(BigInt.asUintN(MANTISSA_BITS, bits), exponent) : new Decimal(bits),
    frozen: (marks & 1) !== 0,
    deepFrozen: (marks & 2) !== 0,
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

  constructor(private readonly top: number) {}

  /** How many records it holds. */
  get held(): number {
    return this.#held
  }

  add(run: Uint8Array): void {
    if (run.length === 0) return
    this.#runs.push(run)
    this.#held += run.length / RECORD_BYTES
    if (this.#held <= 2 * this.top + SPARE_RECORDS) return
    this.#runs = [packRun([...this.records()], this.top)]
    this.#held = this.top
  }

  *records(): Generator<string> {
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

function advance(head: RunHead): boolean {
  head.record = head.run.toString('hex', head.end, (head.end += RECORD_BYTES))
  return head.record !== ''
}

const byRecord = (a: RunHead, b: RunHead): number => (a.record < b.record ? -1 : 1)
