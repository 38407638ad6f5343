import { NodeError, NotFoundError } from '../base/errors.js'
import { checkJobs } from '../base/process.js'
import { readU32 } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES, ZERO_HASH } from '../bytes/hex.js'
import { release } from '../bytes/sink.js'
import { type LedgerRecord, MAX_SEQUENCE } from '../ledger/catalog/catalog.js'
import type { Database } from '../ledger/database.js'
import { Ledger } from '../ledger/ledger.js'
import { chainOfLedgers } from '../ledger/same-chain.js'
import { scanLedger } from '../ledger/scan/scan.js'
import { claimsWithin } from '../ledger/span/claims.js'
import { findSpan } from '../ledger/span/find-span.js'
import { listedWithNotices } from '../ledger/span/span.js'
import { NEWEST_LEDGER, parseListing, type SpanOptions } from '../ledger/span/spec.js'
import { compareTrees } from '../shamap/diff.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { SHAMap } from '../shamap/shamap.js'
import { TaggedCache } from '../shamap/tagged-cache.js'
import { TreeWalk } from '../shamap/walk.js'
import type { AccountSpan, Leaf, LeafChange, LedgerStep } from './history-writer.js'
import { leavesIn } from './leaves-task.js'
import type { ExtractOptions, Written } from './options.js'
import { fractionAt, type Pace } from './pace.js'
import type { NodeOutlet } from './write-batch.js'
import { type HistoryView, type NodeCopy, writeHistory } from './write-history.js'

const TASK = new URL('./extract-task.js', import.meta.url)
const LEAVES_TASK = new URL('./leaves-task.js', import.meta.url)
// For progress: a ledger's changes and transactions cost about this much of what its state does.
const LATER_LEDGER_COST = 0.002
// A ledger needs only the nodes of those just before it. A larger cache would fill up for nothing.
const CACHE_BYTES = 24 * 2 ** 20

/** Ledgers in ascending order. They are gone through twice, and never held all at once. */
export interface LedgerSource extends Iterable<Ledger> {
  /** For messages. */
  readonly name: string
  /** The folders that they are read from. */
  readonly folders: readonly string[]
  /** The accounts whose history they are, if their store was imported for some. */
  readonly claims?: readonly AccountSpan[]
}

export function sourceOfLedgers(source: Ledger | Iterable<Ledger>): LedgerSource {
  const given = source instanceof Ledger ? [source] : [...source]
  const ledgers = [...new Map(given.map((ledger) => [ledger.hash, ledger])).values()]
  ledgers.sort((a, b) => a.sequence - b.sequence)
  const folders = [...new Set(ledgers.flatMap(({ context }) => context.folders))]
  return { name: 'the source', folders, [Symbol.iterator]: () => ledgers.values() }
}

/** The ledgers of a span, or the newest. What it leaves out is said once. */
export function sourceOfSpan(
  database: Database,
  options: SpanOptions & Pick<ExtractOptions, 'state' | 'onNotice'>,
): LedgerSource {
  const { finder } = database
  const needs = options.state === false ? 'transactions' : 'trees'
  const span = findSpan(finder, parseListing(options, NEWEST_LEDGER), { needs })
  let { onNotice = database.onNotice } = options
  return {
    name: database.path || 'the source',
    folders: finder.context.folders,
    claims: span.step === 1 ? claimsWithin(finder.catalog, span.low, span.high) : [],
    *[Symbol.iterator]() {
      for (const listing of listedWithNotices(finder, span, onNotice)) yield finder.open(listing)
      onNotice = () => {}
    },
  }
}

function withOwnCache(ledgers: LedgerSource): LedgerSource {
  const cache = new TaggedCache({ maxBytes: CACHE_BYTES })
  const { name, folders, claims } = ledgers
  return {
    ...{ name, folders, claims },
    *[Symbol.iterator]() {
      for (const { record, context } of ledgers) yield new Ledger(record, { ...context, cache })
    },
  }
}

export async function extract(given: LedgerSource, options: ExtractOptions): Promise<Written> {
  checkJobs(options.jobs)
  const ledgers = withOwnCache(given)
  const [first] = ledgers as Iterable<Ledger | undefined>
  if (!first) {
    throw new NotFoundError('LEDGER_NOT_FOUND', 'No ledger is in that range.').remedy('listLedgers')
  }
  const { name, folders } = ledgers
  const { definitions, networkId } = first.context
  // Nodes are copied in bulk. An archive is written ledger by ledger, so a rerun can go on.
  const isAtomic = (kind: string) => kind !== 'archive'
  const source = { name, folders, definitions, networkId, isAtomic }

  return writeHistory(options, source, async function* (store, pace) {
    const count = await lookOver(ledgers, store, pace, options)
    const firstCost = recordToWrite(first, options).withoutState ? LATER_LEDGER_COST : 1
    const doneBefore = (index: number) =>
      index &&
      (firstCost + LATER_LEDGER_COST * (index - 1)) / (firstCost + LATER_LEDGER_COST * (count - 1))
    let index = 0
    let base: Ledger | undefined
    for (const ledger of ledgers) {
      const record = recordToWrite(ledger, options)
      const share = pace.part(doneBefore(index), doneBefore(++index))
      if (store.takesCopies) yield copyOf(ledger, record, base, share, options)
      else if (!isHeld(record, store)) yield await stepOf(ledger, record, store, share, options)
      if (!record.withoutState) base = ledger
      if (options.state === false) pace.tally.count++
      await share.pause(1)
    }
    if (options.transactions !== false) for (const claim of ledgers.claims ?? []) store.cover(claim)
  })
}

/** What will be written of a ledger. */
function recordToWrite({ record }: Ledger, { transactions, state }: ExtractOptions): LedgerRecord {
  const hasAny = record.header.transaction_hash !== ZERO_HASH
  return {
    ...record,
    ...(transactions === false && hasAny && { withoutTransactions: true }),
    ...(state === false && { withoutState: true }),
  }
}

/** A missing root, or another chain, should not show only after hours of copying. */
async function lookOver(
  ledgers: LedgerSource,
  store: HistoryView,
  pace: Pace,
  options: ExtractOptions,
) {
  const top = store.nearest(MAX_SEQUENCE, 'below')?.header.ledger_index ?? 0
  // Those on either side of the store's newest ledger say most of the chain, and then the last.
  let [below, above, last]: (Ledger | undefined)[] = []
  let count = 0
  for (const ledger of ledgers) {
    const { withoutState, withoutTransactions } = recordToWrite(ledger, options)
    if (!withoutState) ledger.state.fetchRoot()
    if (!withoutTransactions) ledger.transactionTree.fetchRoot()
    if (ledger.sequence < top) below = ledger
    else above ??= ledger
    last = ledger
    count++
    if (pace.isDue()) await pace.pause(0)
  }
  const witnesses = [below, above, last].filter((ledger) => ledger !== undefined)
  await store.expectChain(chainOfLedgers(witnesses, ledgers.name))
  return count
}

function isHeld({ header, withoutState, withoutTransactions }: LedgerRecord, store: HistoryView) {
  const held = store.held(header.ledger_index)
  return (
    held?.header.ledger_hash === header.ledger_hash &&
    (held.hasState || withoutState) &&
    (held.hasTransactions || withoutTransactions)
  )
}

/** A ledger's nodes, less those that it shares with `base`, which was copied before. */
function copyOf(
  ledger: Ledger,
  record: LedgerRecord,
  base: Ledger | undefined,
  pace: Pace,
  { jobs }: ExtractOptions,
): NodeCopy {
  async function copyChanges(tree: SHAMap, before: SHAMap | undefined, nodes: NodeOutlet) {
    for (const { after } of compareTrees(before, tree)) {
      if (!after) continue
      nodes.put(fromHex(after.node.hash), after.node.payload)
      if (after.node.kind === 'state') pace.tally.count++
      if (pace.isDue()) await pace.pause(before ? 0 : 1)
    }
  }
  return {
    record,
    async fill(nodes) {
      if (!record.withoutState) {
        if (base) await copyChanges(ledger.state, base.state, nodes)
        else await copyState(ledger, nodes, pace, checkJobs(jobs))
      }
      if (!record.withoutTransactions) await copyChanges(ledger.transactionTree, undefined, nodes)
    },
  }
}

async function copyState(
  ledger: Ledger,
  nodes: NodeOutlet,
  pace: Pace,
  jobs: number,
): Promise<void> {
  let fraction = 0
  const parts = scanLedger<Uint8Array>(ledger, TASK, {
    jobs,
    argument: nodes.putRecords !== undefined,
    signal: pace.signal,
    onProgress: (progress) => ({ fraction, count: pace.tally.count } = progress),
  })
  for await (const bytes of parts) {
    nodes.putRecords?.(bytes)
    for (let at = 0; !nodes.putRecords && at < bytes.length;) {
      const start = at + 4 + HASH_BYTES
      const end = start + readU32(bytes, at)
      nodes.put(bytes.subarray(at + 4, start), bytes.subarray(start, end))
      at = end
    }
    release(bytes)
    await pace.pause(fraction)
  }
}

/** A ledger's leaves, for a store that keeps no inner nodes. */
async function stepOf(
  ledger: Ledger,
  record: LedgerRecord,
  store: HistoryView,
  pace: Pace,
  { jobs, signal }: ExtractOptions,
): Promise<LedgerStep> {
  const { header } = record
  const transactions = record.withoutTransactions
    ? undefined
    : Array.from(itemsOf(ledger.transactionTree), (item): Leaf => [
        new Uint8Array(item[0]),
        new Uint8Array(item[1]),
      ])
  if (record.withoutState) return { header, transactions }
  const parent = store.takesChanges(header) ? store.held(header.ledger_index - 1) : undefined
  const changes =
    parent && (await changesOf(new Ledger({ header: parent.header }, ledger.context), ledger, pace))
  pace.tally.count += changes?.length ?? 0
  if (changes) return { header, transactions, state: { changes, tree: ledger.state } }

  async function* leaves() {
    for await (const bytes of scanLedger<Uint8Array>(ledger, LEAVES_TASK, { jobs, signal })) {
      const batch = leavesIn(bytes)
      if (batch.length === 0) continue
      pace.tally.count += batch.length
      await pace.pause(fractionAt(batch[0][0]))
      yield batch
    }
  }
  return { header, transactions, state: { leaves: leaves() } }
}

/** Undefined if the source lacks nodes of the parent, as after online deletion. */
async function changesOf(parent: Ledger, ledger: Ledger, pace: Pace) {
  try {
    const changes: LeafChange[] = []
    for (const { key, after } of parent.state.diff(ledger.state)) {
      changes.push([fromHex(key), after?.value])
      if (pace.isDue()) await pace.pause(0)
    }
    return changes
  } catch (error) {
    // If the fault is in the ledger itself, reading all of it will say so.
    if (error instanceof NodeError) return undefined
    throw error
  }
}

/** A tree's leaves in key order, each valid until the next. */
function* itemsOf(tree: SHAMap): Generator<Leaf> {
  const walk = new TreeWalk(tree, {}, { isWhole: true })
  for (let kind = walk.next(); kind; kind = walk.next()) {
    if (kind === 'hole') throw walk.hole
    if (kind !== 'leaf') continue
    const { bytes, start, end } = walk
    const keyAt = end - HASH_BYTES
    yield [bytes.subarray(keyAt, end), bytes.subarray(start + PREFIX_BYTES, keyAt)]
  }
}
