// Makes one database of several: the one that was named, and its fallbacks.
import { InputError, StoreError } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { NodeStore, StoreInfo } from '../../nodestore/node-store.js'
import { counted } from '../../protocol/display.js'
import type { Catalog } from '../catalog/catalog.js'
import { type DatabaseParts, openCatalog } from '../catalog/open-catalog.js'
import type { Alone } from '../ledger.js'
import { LedgerFinder } from '../ledger-finder.js'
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
export function joinMembers(given: readonly Member[], onNotice: NoticeListener): Joined {
  if (given[0].failure && given.every(({ failure }) => failure)) throw given[0].failure
  const reported = new Set<string>()
  const onDamage = ({ message }: StoreError) => {
    if (!reported.has(message)) onNotice(`${message} Going on without it.`)
    reported.add(message)
  }
  const members = given.map((member) => withList(member, onNotice))
  const [own] = members
  for (const { failure, listDamage } of members) {
    for (const damage of [failure, listDamage]) if (damage) onDamage(damage)
  }
  expectOneChain(members, onNotice)

  const tally = newTally(members.length)
  const stores = members.flatMap(({ failure, database }, source) =>
    failure ? [] : { source, item: database.store },
  )
  const catalogOf = (source: number): Catalog | undefined =>
    members[source].hasList || !members.some(({ hasList }) => hasList)
      ? members[source].finder.catalog
      : undefined
  const catalogs = new Members(members.length, catalogOf, onDamage)
  const starts = members.map((member) => startOfList(member, members))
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
      openTransactions: () =>
        indexes.length > 1 ? new FallbackIndex(indexes, onDamage) : indexes[0],
    },
    alone: {
      context: own.finder.context,
      listDamage: own.listDamage,
      byHash: (hash) => unlessDamaged(() => own.finder.byHash(hash)),
      newest: () => rangeOf(own)?.last,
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

interface Listed extends Member {
  readonly finder: LedgerFinder
  /** False for a caller's store that only has `fetch`. */
  readonly hasList: boolean
  /** Why `finder` has to scan for headers. */
  readonly listDamage?: StoreError
}

/** If a member's `ledger.db` is ruined, a scan shows its ledgers, and so which chain it is of. */
function withList(member: Member, onNotice: NoticeListener): Listed {
  const { finder, files, store } = member.database
  const listed = { ...member, finder, hasList: true }
  try {
    if (files.ledgerDb || !files.store) finder.span()
    return listed
  } catch (error) {
    if (error instanceof InputError && !files.store && error.code === 'UNSUPPORTED') {
      return { ...listed, hasList: false }
    }
    if (!(error instanceof StoreError)) throw error
    if (member.failure || !files.ledgerDb) return listed
    const scan = () => openCatalog({ ...files, ledgerDb: undefined }, store, { onNotice })
    return {
      ...listed,
      finder: new LedgerFinder(finder.context, scan, onNotice),
      listDamage: error,
    }
  }
}

const rangeOf = ({ finder, hasList }: Listed) =>
  hasList ? unlessDamaged(() => finder.span()) : undefined

/** Refuses members that contradict each other, and names those that no hash links to the rest. */
function expectOneChain(members: readonly Listed[], onNotice: NoticeListener): void {
  const listed = members.filter(rangeOf)
  const views = listed.map(({ finder, name }) => chainOfDatabase(finder, name))
  // Members that are proven to be of one chain share a number.
  let groups = views.map((_, i) => i)
  for (const [i, view] of views.entries()) {
    for (const [j, earlier] of views.slice(0, i).entries()) {
      const outcome = compareChains(earlier, view)
      if (outcome.verdict === 'different')
        throw otherChain(outcome.reason, 'Leave one of them out.')
      if (outcome.verdict === 'same')
        groups = groups.map((it) => (it === groups[i] ? groups[j] : it))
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
function startOfList(member: Listed, members: readonly Listed[]): number {
  const first = rangeOf(member)?.first
  const isBehind = (other: Listed) => (rangeOf(other)?.first ?? Infinity) < (first ?? 0)
  if (member.failure || !members.some(isBehind)) return 0
  return unlessDamaged(() => oldestReadable(member.finder, 'transactions')) ?? 0
}
