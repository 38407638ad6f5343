import { compareBytes, equalBytes } from '../bytes/bytes.js'
import { type NodeSink, SHAMapBuilder } from '../shamap/builder.js'
import type { Leaf } from './history-writer.js'

/** The root that a ledger's transactions give, in whatever order. Of two with one ID, one counts. */
export function transactionRootOf(leaves: readonly Leaf[], onNode?: NodeSink): string {
  const builder = new SHAMapBuilder({ tree: 'transactions', onNode })
  const sorted = leaves.toSorted(([a], [b]) => compareBytes(a, b))
  for (const [i, [id, value]] of sorted.entries()) {
    if (i === 0 || !equalBytes(id, sorted[i - 1][0])) builder.add(id, value)
  }
  return builder.finish()
}
