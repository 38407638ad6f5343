// A ledger's entries in key order. The work divides by keys.
import type { NodeError } from '../base/errors.js'
import { callback } from '../base/options.js'
import type { Encoded } from '../formats/codec.js'
import { entryLayout } from '../formats/entry-codec.js'
import type { ManifestHole } from '../formats/manifest.js'
import type { Ledger } from '../ledger/ledger.js'
import { scanLedger } from '../ledger/scan/scan.js'
import { readTransactions } from '../ledger/transactions.js'
import { typeFilter } from '../protocol/entry-type.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import { TreeWalk } from '../shamap/walk.js'
import { checkFilters, FILTER_OPTIONS, keyRangeOf } from './state-filters.js'
import { ledgerTable, type Part, type ExportContext } from './table.js'

// So few entries are read before threads would have started.
const SMALL_LIMIT = 20_000

export const STATE = ledgerTable({
  name: 'state',
  options: { ...FILTER_OPTIONS, onHole: callback<(hole: NodeError) => void> },

  select(ledger, { onHole, ...given }) {
    const filters = checkFilters(given, ledger.definitions)
    const { type, fields } = filters
    const range = keyRangeOf(filters)
    const holes: ManifestHole[] = []
    let transactions: object[] | undefined

    function skip(hole: NodeError, tree: ManifestHole['tree'] = 'state'): void {
      if (!onHole) throw hole
      const last = holes.at(-1)
      if (last?.path === hole.path && last.tree === tree) return // It reaches into several parts.
      holes.push({ code: hole.code, tree, hash: hole.hash, path: hole.path })
      onHole(hole)
    }

    function* leavesFrom(from: string): Generator<TreeWalk> {
      const walk = new TreeWalk(ledger.state, { ...range, from })
      const isWanted = typeFilter(type, ledger.definitions)
      for (let kind = walk.next(); kind; kind = walk.next()) {
        if (kind === 'hole') skip(walk.hole)
        if (kind === 'leaf' && isWanted(walk.bytes, walk.start + PREFIX_BYTES)) yield walk
      }
    }

    async function* parts(run: ExportContext): AsyncGenerator<Part<TreeWalk>> {
      // These come first, so that a fault in them does not show only after the whole state.
      if (run.format === 'json') transactions = listed(ledger, (hole) => skip(hole, 'transactions'))
      if (run.limit === 0) return
      const isSmall = run.limit <= SMALL_LIMIT && !type
      const met: NodeError[] = []
      const scan = scanLedger<{ from: string; encoded: Encoded }>(ledger, run.task, {
        ...run,
        ...range,
        type,
        threadsFrom: run.threadsFrom ?? (isSmall ? Infinity : undefined),
        // They wait for their part to be taken: a hole beyond the limit is no fault.
        onHole: (hole) => met.push(hole),
      })
      for await (const { from, encoded } of scan) {
        yield {
          [Symbol.iterator]: () => leavesFrom(from),
          take(limit) {
            if (encoded.rows >= limit) return undefined
            for (const hole of met.splice(0)) skip(hole)
            return encoded
          },
        }
      }
    }

    return {
      ...entryLayout(ledger, fields, () => transactions),
      filters,
      rows: () => leavesFrom(range.from),
      division: { question: fields, parts },
      outcome: () => ({ ...(transactions && { transactions: transactions.length }), holes }),
    }
  },

  onThread: (ledger, fields: readonly string[] | undefined) => ({
    layout: entryLayout(ledger, fields),
    read(part, encode) {
      // A generator would do, but this runs for every entry of the ledger.
      const step = { done: false, value: part.walk }
      const next = () => ((step.done = !part.nextLeaf()), step)
      return { from: part.range.from, encoded: encode({ [Symbol.iterator]: () => ({ next }) }) }
    },
  }),
})

/** A ledger's transactions as the server lists them. Undefined if they were never stored. */
function listed(ledger: Ledger, onHole: (hole: NodeError) => void) {
  if (ledger.transactionRoot === undefined) return undefined
  return readTransactions(ledger, onHole)
    .sort((a, b) => (a.hash < b.hash ? -1 : 1))
    .map(({ hash, json, meta }) => ({ hash, ledger_index: ledger.sequence, tx_json: json, meta }))
}
