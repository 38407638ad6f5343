import { invalid, type NodeError } from '../base/errors.js'
import { checkJobs } from '../base/process.js'
import type { WorkOptions } from '../base/progress.js'
import type { Ledger } from '../ledger/ledger.js'
import { readTransactions } from '../ledger/transactions.js'
import { deliver } from './deliver.js'
import { type Destination, type OutputOptions, planDestination } from './destination.js'
import { isTabular } from '../formats/codec.js'
import { type FilterOptions, keyRangeOf, readFilters } from './filters.js'
import {
  type Manifest,
  type ManifestHead,
  manifestHead,
  type ManifestHole,
} from '../formats/manifest.js'
import { loadStateCodecs, STATE_STEM } from '../formats/entry-codec.js'
import { encodedParts } from './state-parts.js'

/** What to export of a ledger's state, and where to. */
export interface ExportOptions extends OutputOptions, FilterOptions, WorkOptions {
  /** Hears of each node that cannot be read, and lets the export go on. Without it, the first throws. */
  readonly onHole?: (hole: NodeError) => void
  /** @internal */
  readonly partEntries?: number
  /** @internal */
  readonly threadsFrom?: number
}

export async function exportLedger(ledger: Ledger, options: ExportOptions): Promise<Manifest> {
  const destination = planDestination(
    options,
    [options.type ?? []].flat().length === 1 ? 'table' : 'tables',
  )
  return writeState(ledger, destination, describeState(ledger, destination, options), options)
}

/** Checks the options against each other, and says what the export will be. */
export function describeState(
  ledger: Ledger,
  { format, gzip, isFolder, out }: Destination,
  options: ExportOptions,
): ManifestHead {
  checkJobs(options.jobs)
  const filters = readFilters(options, ledger.definitions)
  if (format === 'binary' && filters.fields) {
    throw invalid('A binary dump has whole entries. Leave out the fields, or choose ndjson.')
  }
  if (isTabular(format) && !isFolder && filters.type?.length !== 1) {
    const place = typeof out === 'string' ? `${out} can hold` : 'A stream can take'
    throw invalid(`${place} only one table, and each entry type has its own.`).remedy(
      'oneType',
      'outFolder',
    )
  }
  return manifestHead(ledger, { content: 'state', format, gzip, filters })
}

export async function writeState(
  ledger: Ledger,
  destination: Destination,
  head: ManifestHead,
  options: ExportOptions,
): Promise<Manifest> {
  const { format, gzip, filters } = head
  const argument = { format, gzip, fields: filters.fields, limit: filters.limit }
  const holes: ManifestHole[] = []
  const skipIn = (tree: ManifestHole['tree']) => (hole: NodeError) => {
    if (!options.onHole) throw hole
    holes.push({ code: hole.code, tree, hash: hole.hash, path: hole.path })
    options.onHole(hole)
  }
  let transactions: object[] | undefined

  return deliver(destination, {
    sources: ledger.context.folders,
    signal: options.signal,
    codecOf: await loadStateCodecs(ledger, argument, () => transactions),
    async fill(files) {
      // First, so that a fault in them does not come to light after the whole state.
      if (format === 'json') transactions = transactionsOf(ledger, skipIn('transactions'))
      for (const stem of isTabular(format) ? (filters.type ?? []) : [STATE_STEM]) {
        await files.append(stem)
      }
      const { jobs, signal, onProgress, partEntries, threadsFrom } = options
      const parts = encodedParts(ledger, {
        ...{ jobs, signal, onProgress, partEntries, threadsFrom },
        ...keyRangeOf(filters),
        type: filters.type,
        argument,
        onHole: skipIn('state'),
      })
      const counts = new Map<string, number>()
      let rows = 0
      for await (const part of parts) {
        for (const [stem, chunk] of part.chunks) await files.append(stem, chunk)
        for (const [type, count] of part.types) counts.set(type, (counts.get(type) ?? 0) + count)
        rows += part.rows
      }
      signal?.throwIfAborted()
      const types = Object.fromEntries([...counts].sort(([a], [b]) => (a < b ? -1 : 1)))
      const listed = transactions && { transactions: transactions.length }
      return { ...head, rows, types, ...listed, holes }
    },
  })
}

/** In the order of their hashes, as the server lists them. Undefined if they were never stored. */
function transactionsOf(ledger: Ledger, onHole: (hole: NodeError) => void) {
  if (ledger.transactionRoot === undefined) return undefined
  return readTransactions(ledger, onHole)
    .sort((a, b) => (a.hash < b.hash ? -1 : 1))
    .map(({ hash, json, meta }) => ({ hash, ledger_index: ledger.sequence, tx_json: json, meta }))
}
