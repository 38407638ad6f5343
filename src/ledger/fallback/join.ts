// Makes one database of several: the one that was named, and its fallbacks.
import { type StoreError, unlessDamaged } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { NodeStore, StoreInfo } from '../../nodestore/node-store.js'
import { counted } from '../../protocol/display.js'
import type { Catalog } from '../catalog/catalog.js'
import type { DatabaseParts } from '../catalog/open-catalog.js'
import type { Alone } from '../ledger.js'
import type { Indexes } from '../open-store.js'
import { FallbackCatalog } from './catalog.js'
import { expectOneChain, type Member, rangeOf, startsOf, withList } from './member.js'
import { SideBySide } from './side-by-side.js'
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
  const onDamage = ({ message, remedies }: StoreError) => {
    if (!reported.has(message)) onNotice(`${message} Going on without it.`, remedies)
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
  const catalogs = new SideBySide(members.length, catalogOf, onDamage)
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
      openCatalog: () => new FallbackCatalog(catalogs, startsOf(members), tally),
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
