import type { Ledger } from '../../ledger/ledger.js'
import { scanLedger, type ScanOptions } from '../../ledger/scan/scan.js'
import { display } from '../../protocol/display.js'
import { estimateLeaves } from '../../shamap/estimate.js'
import type { Problem } from '../problem.js'
import { isBalanced, makeSums } from './link-sums.js'
import type { PartSums } from './sum-task.js'

const SUM_TASK = new URL('./sum-task.js', import.meta.url)
const DOUBT_TASK = new URL('./doubt-task.js', import.meta.url)
// Progress never goes back, so some of it is kept for a second walk that may not be needed.
const FIRST_SHARE = 0.875

/** What a stretch of a walk found. A finding that is text is a note. */
export interface PartFindings {
  readonly entries: number
  readonly findings?: readonly (Problem | string)[]
}

/** Walks a ledger's state, and checks the links between its entries and the sum of its XRP. */
export async function* checkDeeply(
  ledger: Ledger,
  options: ScanOptions,
): AsyncGenerator<PartFindings> {
  const { onHole, onProgress } = options
  const argument = makeSums(estimateLeaves(ledger.state))
  let [entries, drops, undecoded, hasHoles] = [0, 0n, 0, false]
  for await (const part of scanLedger<PartSums>(ledger, SUM_TASK, {
    ...options,
    argument,
    onHole(hole) {
      hasHoles = true
      onHole?.(hole)
    },
    onProgress: ({ fraction, count }) => onProgress?.({ fraction: FIRST_SHARE * fraction, count }),
  })) {
    entries += part.entries
    drops += part.drops
    undecoded += part.undecoded
    yield { entries: part.entries, findings: part.problems }
  }
  if (!isBalanced(argument)) {
    for await (const findings of scanLedger<Problem[]>(ledger, DOUBT_TASK, {
      ...options,
      argument,
      onHole: () => undefined, // The first walk has reported them.
      onProgress: ({ fraction }) =>
        onProgress?.({ fraction: FIRST_SHARE + (1 - FIRST_SHARE) * fraction, count: entries }),
    })) {
      yield { entries: 0, findings }
    }
  }
  onProgress?.({ fraction: 1, count: entries })
  const findings = [...supplyFindings(ledger, hasHoles ? undefined : drops, undecoded)]
  yield { entries: 0, findings }
}

function* supplyFindings(
  { header, hash, definitions: { nativeCurrency } }: Ledger,
  drops: bigint | undefined,
  undecoded: number,
): Generator<Problem | string> {
  if (undecoded > 0) {
    yield `Entries that these definitions do not explain were checked only in part: ${undecoded}. Give that network's definitions.`
  }
  if (drops === undefined || header.total_coins === undefined) {
    const reason = drops === undefined ? 'some entries cannot be read' : 'the header has no total'
    yield `The ${nativeCurrency} was not added up, because ${reason}.`
    return
  }
  const amount = (sum: bigint) => display.amount(String(sum), nativeCurrency)
  const total = BigInt(header.total_coins)
  if (drops > total) {
    const message = `The entries hold ${amount(drops)}, which is ${amount(drops - total)} more than the header's total.`
    yield { kind: 'supply', hash, path: '', message }
  } else if (drops < total) {
    const reason =
      undecoded > 0
        ? 'The rest may be in the entries that were checked only in part.'
        : 'This is not damage: a network can destroy coins without lowering its total, as mainnet did in 2014.'
    yield `The entries hold ${amount(total - drops)} less than the header's total. ${reason}`
  }
}
