// Makes one database of several: the one that was named, and its fallbacks.
import { InputError, type StoreError } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { NodeStore, StoreInfo } from '../../nodestore/node-store.js'
import { counted } from '../../protocol/display.js'
import { type Catalog, spanOf } from '../catalog/catalog.js'
import type { DatabaseParts } from '../catalog/open-catalog.js'
import type { Alone } from '../ledger.js'
import type { LedgerFinder } from '../ledger-finder.js'
import type { Indexes } from '../open-store.js'
import { chainOfDatabase, compareChains, otherChain, unlinkedText } from '../same-chain.js'
import { oldestReadable } from '../span/readable.js'
import { unlessDamaged } from '../span/span.js'
import type { TransactionIndex } from '../transaction-index.js'
import { FallbackCatalog } from './catalog.js'
import { Members } from './members.js'
import { FallbackStore } from './store.js'
import { newTally, suppliedBy } from './tally.js'
import { FallbackIndex } from './transaction-index.js'

/** A fallback, and how much has been taken from it so far. */
export interface FallbackInfo {
  /** Its folder or URL. */
  readonly path: string
  /** Its nodestore folders. None if it is too damaged to open. */
  readonly stores: readonly StoreInfo[]
  /** How many ledger headers came from it. */
  readonly ledgers: number
  /** How many tree nodes came from it. Past some 250,000, one that is read again may count again. */
  readonly nodes: number
}

/**
 * The database or one of its fallbacks, opened by itself.
 * @internal
 */
export interface Member {
  /** For messages. */
  readonly name: string
  /** Why its nodestore could not be opened. Its lists may still be of use. */
  readonly failure?: StoreError
  readonly database: {
    readonly files: DatabaseParts
    readonly store: NodeStore
    readonly finder: LedgerFinder
    readonly transactionIndex: TransactionIndex | undefined
    close(): Promise<void>
  }
}

/**
 * What a `Database` is made of when it has fallbacks.
 * @internal
 */
export interface Joined {
  readonly files: DatabaseParts
  readonly store: NodeStore
  readonly indexes: Indexes
  readonly alone: Alone
  fallbacks(): FallbackInfo[]
  /** Closes every member, and says what came from where. */
  close(): Promise<void>
}

/**
 * The first member is the database itself. Throws if any is of another chain.
 * @internal
 */
export function joinMembers(members: readonly Member[], onNotice: NoticeListener): Joined {
  const [own] = members
  if (own.failure && members.every(({ failure }) => failure)) throw own.failure
  const reported = new Set<string>()
  const onDamage = ({ message }: StoreError) => {
    if (!reported.has(message)) onNotice(`${message} Going on with the other stores.`)
    reported.add(message)
  }
  for (const { failure } of members) if (failure) onDamage(failure)
  const listing = members.filter(canList)
  expectOneChain(listing, onNotice)

  const tally = newTally(members.length)
  const stores = members.flatMap(({ failure, database }, source) =>
    failure ? [] : { source, item: database.store },
  )
  const catalogOf = (source: number): Catalog | undefined =>
    listing.includes(members[source]) || listing.length === 0
      ? members[source].database.finder.catalog
      : undefined
  const catalogs = new Members(members.length, catalogOf, onDamage)
  const starts = members.map((member) => startOfList(member, listing))
  const indexes = members.flatMap(({ database }) => database.transactionIndex ?? [])
  const fallbacks = () =>
    members.slice(1).map(({ name, database }, i) => ({
      path: name,
      stores: database.store.describe(),
      ...suppliedBy(tally, i + 1),
    }))
  const supplies = () => members.map((_, source) => suppliedBy(tally, source))
  let isClosed = false

  return {
    files: {
      ...own.database.files,
      folders: members.flatMap(({ database }) => database.files.folders),
    },
    store: new FallbackStore(stores, tally),
    indexes: {
      openCatalog: () => new FallbackCatalog(catalogs, starts, tally),
      openTransactions: () => (indexes.length > 1 ? new FallbackIndex(indexes, onDamage) : indexes[0]),
    },
    alone: {
      context: own.database.finder.context,
      byHash: (hash) => unlessDamaged(() => own.database.finder.byHash(hash)),
      newest: () => (listing.includes(own) ? rangeOf(own)?.last : undefined),
      hasBorrowed: () => supplies().some(({ ledgers, nodes }) => ledgers + nodes > 0),
    },
    fallbacks,
    async close() {
      if (isClosed) return
      isClosed = true
      await Promise.all(members.map(({ database }) => database.close()))
      for (const [source, { ledgers, nodes }] of supplies().entries()) {
        if (source === 0) continue
        const taken = `${counted(ledgers, 'ledger')} and ${counted(nodes, 'node')}`
        onNotice(`${ledgers + nodes > 0 ? taken : 'Nothing'} came from ${members[source].name}.`)
      }
    },
  }
}

const rangeOf = ({ database }: Member) => unlessDamaged(() => spanOf(database.finder.catalog))

/** False for a caller's store that only has `fetch`. */
function canList(member: Member): boolean {
  if (member.database.files.store) return true
  try {
    rangeOf(member)
    return true
  } catch (error) {
    if (error instanceof InputError && error.code === 'UNSUPPORTED') return false
    throw error
  }
}

/** Refuses members that contradict each other, and names those that no hash links to the rest. */
function expectOneChain(members: readonly Member[], onNotice: NoticeListener): void {
  const listed = members.filter(rangeOf)
  const views = listed.map(({ database, name }) => chainOfDatabase(database.finder, name))
  // Members that are proven to be of one chain share a number.
  let groups = views.map((_, i) => i)
  for (const [i, view] of views.entries()) {
    for (const [j, earlier] of views.slice(0, i).entries()) {
      const outcome = compareChains(earlier, view)
      if (outcome.verdict === 'different') throw otherChain(outcome.reason, 'Leave one of them out.')
      if (outcome.verdict === 'same') groups = groups.map((it) => (it === groups[i] ? groups[j] : it))
    }
  }
  for (const [i, view] of views.entries()) {
    if (groups[i] !== groups[0]) onNotice(unlinkedText(views[0], view))
  }
}

/**
 * Online deletion leaves a server's oldest ledger listed, without its nodes. Alone, the server's
 * history starts after it. Behind an older store it would be a hole, so there it is not listed.
 */
function startOfList(member: Member, listing: readonly Member[]): number {
  const first = listing.includes(member) ? rangeOf(member)?.first : undefined
  const isBehind = (other: Member) => (rangeOf(other)?.first ?? Infinity) < (first ?? 0)
  if (member.failure || !listing.some(isBehind)) return 0
  return unlessDamaged(() => oldestReadable(member.database.finder, 'transactions')) ?? 0
}
