import { fromHex, toHex } from '../bytes/hex.js'
import type { AccountSpan } from '../ledger/catalog/account-spans.js'
import {
  firstOf,
  type LedgerRecord,
  type Listing,
  MAX_SEQUENCE,
} from '../ledger/catalog/catalog.js'
import { expectToFit } from '../ledger/same-chain.js'
import { adoptStore } from '../nodestore/caller-store.js'
import { encodeHeader, isComplete, type LedgerHeader } from '../protocol/header.js'
import { applyChanges } from '../shamap/apply.js'
import { type NodeSink, SHAMapBuilder } from '../shamap/builder.js'
import { SHAMap } from '../shamap/shamap.js'
import { TaggedCache } from '../shamap/tagged-cache.js'
import {
  expectRoot,
  type HeldLedger,
  type HistoryWriter,
  type Leaf,
  type LeafChange,
  type LedgerStep,
  recordOfStep,
} from './history-writer.js'
import { better } from './ledger-list.js'
import type { NodeTarget } from './node-target.js'
import type { Pace } from './pace.js'
import { takeTransactionNodes, transactionRootOf } from './transaction-root.js'
import type { Additions, NodeOutlet, WriteBatch } from './write-batch.js'

const MAX_RECENT_BYTES = 32 * 2 ** 20
const MAX_WAITING_LEDGERS = 8192
const NEARBY = 256
const CACHE = { maxBytes: 16 * 2 ** 20 }

/** Adds ledgers to a store that keeps every node under its hash: Level or NuDB. */
export class NodeWriter implements HistoryWriter {
  #batch: WriteBatch | undefined
  readonly #accounts: AccountSpan[] = []
  /** What waits for the next commit, by hash, and the newest of those for each sequence. */
  readonly #records = new Map<string, LedgerRecord>()
  readonly #bySequence = new Map<number, LedgerRecord>()
  // A batch cannot be read back. So the state nodes that the next ledger's changes may need are
  // also kept here, with the ledgers that they and the store together make whole.
  readonly #recent = new Map<string, Uint8Array>()
  readonly #readable = new Set<string>()
  #recentBytes = 0
  /** Each ledger asks the catalog about its neighbours several times, which cost more than adding it. */
  #nearby: { low: number; high: number; listings: Listing[] } | undefined
  #hasWholeState = false
  readonly #cache = new TaggedCache(CACHE)
  readonly #nodes = adoptStore({
    fetch: (hash) => this.#recent.get(toHex(hash)) ?? this.target.stored?.store.fetch(hash),
  })

  constructor(
    private readonly target: NodeTarget,
    private readonly network: Pick<Additions, 'networkId' | 'definitions'>,
  ) {}

  get isFull(): boolean {
    return this.#recentBytes > MAX_RECENT_BYTES || this.#records.size >= MAX_WAITING_LEDGERS
  }

  held(sequence: number): HeldLedger | undefined {
    const record = this.#bySequence.get(sequence) ?? this.#storedAt(sequence).at(-1)
    return record && heldOf(record)
  }

  nearest(sequence: number, side: 'below' | 'above'): HeldLedger | undefined {
    const catalog = this.target.stored?.finder.catalog
    const listings =
      side === 'above'
        ? catalog?.between(sequence, MAX_SEQUENCE)
        : catalog?.between(0, sequence, true)
    const sign = side === 'above' ? 1 : -1
    let best = firstOf(listings ?? [])?.sequence ?? sign * Infinity
    for (const at of this.#bySequence.keys()) {
      if (sign * at >= sign * sequence && sign * at < sign * best) best = at
    }
    return Number.isFinite(best) ? this.held(best) : undefined
  }

  takesChanges(header: LedgerHeader): boolean {
    return this.#parentOf(header) !== undefined
  }

  async add({ header, transactions, state }: LedgerStep, pace: Pace): Promise<void> {
    expectToFit(header, this.target.name, (at) =>
      [...this.#storedAt(at), this.#bySequence.get(at) ?? []].flat().map((it) => it.header),
    )
    if (transactions) expectRoot(header, 'transaction_hash', transactionRootOf(transactions))
    if (state && 'leaves' in state) await this.#putWholeState(header, state.leaves, pace)
    else if (state) this.#putChanges(header, state.changes)
    takeTransactionNodes(transactions ?? [], (hash, payload) => this.#open().put(hash, payload))
    this.#list(recordOfStep({ header, transactions, state }))
  }

  async copy(record: LedgerRecord, fill: (nodes: NodeOutlet) => Promise<void>): Promise<void> {
    // A server's store may list both sides of a fork, so these need not fit one another.
    expectToFit(record.header, this.target.name, (at) => this.#storedAt(at).map((it) => it.header))
    this.#hasWholeState = true
    await fill(this.#open())
    const { header, unproven, withoutTransactions, withoutState } = record
    this.#list({ header, unproven, withoutTransactions, withoutState })
  }

  cover(span: AccountSpan): void {
    this.#accounts.push(span)
  }

  async commit(pace: Pace, isLast = false): Promise<void> {
    if (this.#records.size === 0 && this.#accounts.length === 0) {
      if (isLast) await this.target.indexTransactions(pace)
      return
    }
    const additions = {
      records: [...this.#records.values()],
      accounts: this.#accounts.splice(0),
      ...this.network,
      hasWholeState: this.#hasWholeState,
    }
    try {
      await this.target.commit(this.#open(), additions, pace, isLast)
    } finally {
      this.#dropBatch()
      this.#recentBytes = 0
      this.#nearby = undefined
      this.#hasWholeState = false
      for (const kept of [this.#records, this.#bySequence, this.#recent, this.#readable]) {
        kept.clear()
      }
    }
  }

  async close(): Promise<void> {
    this.#dropBatch()
    await this.target.close()
  }

  #open(): WriteBatch {
    return (this.#batch ??= this.target.newBatch())
  }

  #dropBatch(): void {
    this.#batch?.close()
    this.#batch = undefined
  }

  #storedAt(sequence: number): LedgerRecord[] {
    if (!this.#nearby || sequence < this.#nearby.low || sequence > this.#nearby.high) {
      const [low, high] = [Math.max(0, sequence - 2), Math.min(MAX_SEQUENCE, sequence + NEARBY)]
      const listings = [...(this.target.stored?.finder.catalog.between(low, high) ?? [])]
      this.#nearby = { low, high, listings }
    }
    return this.#nearby.listings.filter((it) => it.sequence === sequence).map((it) => it.read())
  }

  #list(added: LedgerRecord): void {
    const { header } = added
    const { ledger_hash: hash, ledger_index: sequence } = header
    if (isComplete(header)) this.#open().put(fromHex(hash), encodeHeader(header))
    const stored = () => this.#storedAt(sequence).find((it) => it.header.ledger_hash === hash)
    const record = better(added, this.#records.get(hash) ?? stored())
    this.#records.set(hash, record)
    this.#bySequence.set(sequence, record)
  }

  /** The ledger's parent, if its state can be read. */
  #parentOf({ ledger_index, parent_hash = '' }: LedgerHeader): LedgerHeader | undefined {
    if (this.#readable.has(parent_hash)) return this.#records.get(parent_hash)?.header
    return this.#storedAt(ledger_index - 1).find(
      ({ header, withoutState }) => header.ledger_hash === parent_hash && !withoutState,
    )?.header
  }

  async #putWholeState(
    header: LedgerHeader,
    leaves: AsyncIterable<readonly Leaf[]> | Iterable<readonly Leaf[]>,
    pace: Pace,
  ): Promise<void> {
    const batch = this.#open()
    this.#hasWholeState = true
    const builder = new SHAMapBuilder({ onNode: batch.put.bind(batch) })
    try {
      for await (const some of leaves) {
        for (const [key, data] of some) builder.add(key, data)
        pace.signal?.throwIfAborted()
      }
      expectRoot(header, 'account_hash', builder.finish())
    } catch (error) {
      // Among other ledgers' nodes these must stay, but no ledger will lead to them.
      if (this.#records.size === 0) this.#dropBatch()
      throw error
    }
  }

  #putChanges(header: LedgerHeader, changes: readonly LeafChange[]): void {
    const parent = this.#parentOf(header)
    if (!parent) throw new Error(`Ledger ${header.ledger_index} needs its whole state.`)
    const before = new SHAMap(this.#nodes, parent.account_hash, { cache: this.#cache })
    const nodes: [hash: Uint8Array, payload: Uint8Array][] = []
    const onNode: NodeSink = (hash, payload) =>
      nodes.push([new Uint8Array(hash), new Uint8Array(payload)])
    expectRoot(header, 'account_hash', applyChanges(before, changes, { onNode }))
    for (const [hash, payload] of nodes) {
      this.#open().put(hash, payload)
      this.#recent.set(toHex(hash), payload)
      this.#recentBytes += payload.length
    }
    this.#readable.add(header.ledger_hash)
  }
}

const heldOf = ({ header, withoutState, withoutTransactions }: LedgerRecord): HeldLedger => ({
  header,
  hasState: !withoutState,
  hasTransactions: !withoutTransactions,
})
