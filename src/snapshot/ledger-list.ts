import { mergeAccountSpans } from '../ledger/catalog/account-spans.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import {
  pageOf,
  SNAPSHOT_FORMAT,
  type SnapshotCatalog,
  SnapshotKey,
} from '../ledger/catalog/snapshot-catalog.js'
import type { Additions } from './write-batch.js'

/** The names and values to write so that a snapshot lists some ledgers, beside those it has. */
export function ledgerList(
  { records, accounts, networkId, definitions }: Additions,
  existing?: SnapshotCatalog,
): Map<string, unknown> {
  const values = new Map<string, unknown>()
  const oldPages = new Set(existing?.pages())
  const changed = new Map<number, Map<string, LedgerRecord>>()
  const pageFor = (sequence: number): Map<string, LedgerRecord> => {
    const number = pageOf(sequence)
    const old = existing && oldPages.has(number) ? () => existing.records(number) : () => []
    const page = changed.get(number) ?? new Map(old().map((r) => [r.header.ledger_hash, r]))
    changed.set(number, page)
    return page
  }

  for (const record of records) {
    const hash = record.header.ledger_hash
    const oldPage = pageFor(existing?.byHash(hash)?.sequence ?? record.header.ledger_index)
    const best = better(record, oldPage.get(hash))
    oldPage.delete(hash)
    pageFor(best.header.ledger_index).set(hash, best)
    values.set(SnapshotKey.sequence(hash), best.header.ledger_index)
  }
  for (const [number, page] of changed) {
    const sorted = [...page.values()].sort((a, b) => a.header.ledger_index - b.header.ledger_index)
    values.set(SnapshotKey.page(number), sorted)
  }
  if (accounts.length > 0) {
    const earlier = existing?.accountSpans() ?? []
    values.set(SnapshotKey.accounts, mergeAccountSpans([...earlier, ...accounts]))
  }
  if (networkId) values.set(SnapshotKey.network, networkId)
  if (definitions && records.some((record) => record.withoutState)) {
    values.set(SnapshotKey.definitions, definitions)
  }
  const pages = [...new Set([...oldPages, ...changed.keys()])].sort((a, b) => a - b)
  return values.set(SnapshotKey.pages, pages).set(SnapshotKey.format, SNAPSHOT_FORMAT)
}

/** Adding a ledger again never loses its proof, its transactions or its state. */
export function better(added: LedgerRecord, old: LedgerRecord | undefined): LedgerRecord {
  if (!old) return added
  const { header, unproven } = added.unproven && !old.unproven ? old : added
  const hasTransactions = [added, old].some(
    (one) => !one.withoutTransactions && one.header.transaction_hash === header.transaction_hash,
  )
  const hasState = [added, old].some(
    (one) => !one.withoutState && one.header.account_hash === header.account_hash,
  )
  return {
    header,
    unproven,
    withoutTransactions: hasTransactions ? undefined : true,
    withoutState: hasState ? undefined : true,
  }
}
