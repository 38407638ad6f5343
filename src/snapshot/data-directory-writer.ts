// Writes a server's data directory, or adds to one that we wrote: `nudb/` and `ledger.db`.
import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { readU32, uintBytes } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { saveJson } from '../files/saved-json.js'
import { mergeAccountSpans } from '../ledger/catalog/account-spans.js'
import { type Catalog, type LedgerRecord, MAX_SEQUENCE } from '../ledger/catalog/catalog.js'
import { COVERAGE_FILE, type StoreCoverage } from '../ledger/catalog/coverage-file.js'
import { SNAPSHOT_FILE } from '../ledger/catalog/snapshot-catalog.js'
import type { LedgerRun } from '../ledger/runs.js'
import { isComplete } from '../protocol/header.js'
import { better, ledgerList } from './ledger-list.js'
import { NudbAppender } from './nudb-appender.js'
import { NudbWriter } from './nudb-writer.js'
import type { Pace } from './pace.js'
import { writeSortedLedgerDb } from './server-indexes.js'
import { WorkFile } from './work-file.js'
import type { Additions, WriteBatch } from './write-batch.js'

const LENGTH_BYTES = 4

/** The first commit, which writes the store from start to end. */
export class NewDataDirectory implements WriteBatch {
  readonly #nudb: NudbWriter

  constructor(
    private readonly folder: string,
    private readonly scratch: string,
  ) {
    this.#nudb = new NudbWriter(join(folder, 'nudb'))
  }

  put(hash: Uint8Array, payload: Uint8Array): void {
    this.#nudb.put(hash, payload)
  }

  putRecords(records: Uint8Array): void {
    this.#nudb.putRecords(records)
  }

  async finish(additions: Additions, pace: Pace): Promise<void> {
    this.#nudb.finish()
    await pace.pause(0.9)
    listLedgers(this.folder, this.scratch, additions)
  }

  close(): void {
    this.#nudb.close()
  }
}

/** A later commit. Its nodes wait in a file, so that a job that fails has not touched the store. */
export class DataDirectoryAddition implements WriteBatch {
  readonly #nodes: WorkFile

  constructor(
    private readonly folder: string,
    private readonly scratch: string,
    private readonly stored: Catalog,
  ) {
    this.#nodes = new WorkFile(join(scratch, 'nodes.tmp'))
  }

  put(hash: Uint8Array, payload: Uint8Array): void {
    this.#nodes.append(uintBytes(payload.length, LENGTH_BYTES))
    this.#nodes.append(hash)
    this.#nodes.append(payload)
  }

  async finish(additions: Additions, pace: Pace): Promise<void> {
    const { size } = this.#nodes
    const view = this.#nodes.reader(size)
    const nudb = new NudbAppender(join(this.folder, 'nudb'))
    try {
      for (let at = 0; at < size;) {
        const node = view(at + LENGTH_BYTES, HASH_BYTES + readU32(view(at, LENGTH_BYTES), 0))
        nudb.put(node.subarray(0, HASH_BYTES), node.subarray(HASH_BYTES))
        at += LENGTH_BYTES + node.length
        if (pace.isDue()) await pace.pause(at / size)
      }
      nudb.commit()
    } finally {
      nudb.close()
    }
    listLedgers(this.folder, this.scratch, additions, this.stored)
  }

  close(): void {
    this.#nodes.close()
    rmSync(this.#nodes.path, { force: true })
  }
}

/** Writes the lists again, each under a temporary name first. */
function listLedgers(folder: string, scratch: string, added: Additions, stored?: Catalog): void {
  const replaceJson = (name: string, value: unknown): void =>
    saveJson(join(folder, name), value, { draft: join(scratch, name), flush: true })
  const all = () => mergedRecords(added.records, stored)

  const earlier = stored?.accountSpans?.() ?? []
  const mayLackState =
    stored?.accountSpans !== undefined || added.records.some((it) => it.withoutState)
  const withoutState = mayLackState ? runsWithoutState(all()) : []
  const networkId = added.networkId || stored?.networkId?.()
  const definitions = added.definitions ?? stored?.definitionsName?.()
  const cover = (accounts: StoreCoverage['accounts']) =>
    replaceJson(COVERAGE_FILE, {
      withoutState,
      accounts,
      networkId,
      definitions,
    } satisfies StoreCoverage)
  // A kill between two files must leave no ledger unmarked, and no claim to ledgers not yet listed.
  if (mayLackState || networkId) cover(earlier)
  const needsList =
    existsSync(join(folder, SNAPSHOT_FILE)) ||
    added.records.some((record) => record.unproven ?? record.withoutTransactions)
  const list = needsList && Object.fromEntries(ledgerList({ records: [...all()], accounts: [] }))
  writeSortedLedgerDb(join(folder, 'ledger.db'), completeHeaders(all()))
  if (list) replaceJson(SNAPSHOT_FILE, list)
  if (added.accounts.length > 0) cover(mergeAccountSpans([...earlier, ...added.accounts]))
}

/** The stored records and the added ones, by ascending sequence, each ledger once. */
function* mergedRecords(added: readonly LedgerRecord[], stored?: Catalog): Generator<LedgerRecord> {
  const waiting = added.toSorted((a, b) => b.header.ledger_index - a.header.ledger_index)
  const byHash = new Map(added.map((record) => [record.header.ledger_hash, record]))
  function* addedBelow(sequence: number): Generator<LedgerRecord> {
    while ((waiting.at(-1)?.header.ledger_index ?? Infinity) < sequence) {
      const record = waiting.pop() as LedgerRecord
      if (byHash.delete(record.header.ledger_hash)) yield record
    }
  }
  for (const listing of stored?.between(0, MAX_SEQUENCE) ?? []) {
    yield* addedBelow(listing.sequence)
    const again = byHash.get(listing.hash)
    byHash.delete(listing.hash)
    yield again ? better(again, listing.read()) : listing.read()
  }
  yield* addedBelow(MAX_SEQUENCE + 1)
}

function* completeHeaders(records: Iterable<LedgerRecord>) {
  for (const { header } of records) if (isComplete(header)) yield header
}

function runsWithoutState(records: Iterable<LedgerRecord>): LedgerRun[] {
  const runs: { from: number; to: number }[] = []
  let open: (typeof runs)[number] | undefined
  for (const { header, withoutState } of records) {
    const sequence = header.ledger_index
    if (!withoutState) open = undefined
    else if (open) open.to = sequence
    else runs.push((open = { from: sequence, to: sequence }))
  }
  return runs
}
