// What each member's own list of ledgers shows: where it starts, and which chain it is of.
import { InputError, StoreError, unlessDamaged } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { type DatabaseParts, openCatalog } from '../catalog/open-catalog.js'
import { LedgerFinder } from '../ledger-finder.js'
import { chainOfDatabase, compareChains, otherChain, unlinkedText } from '../same-chain.js'
import { oldestReadable } from '../span/readable.js'
import type { TransactionIndex } from '../transaction-index.js'

const RECHECK_MS = 5000

/** The database or one of its fallbacks, opened by itself. */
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

export interface Listed extends Member {
  readonly finder: LedgerFinder
  /** False for a caller's store that only has `fetch`. */
  readonly hasList: boolean
  /** Why `finder` has to scan for headers. */
  readonly listDamage?: StoreError
}

/** If a member's `ledger.db` is ruined, a scan shows its ledgers, and so which chain it is of. */
export function withList(member: Member, onNotice: NoticeListener): Listed {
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

export const rangeOf = ({ finder, hasList }: Listed) =>
  hasList ? unlessDamaged(() => finder.span()) : undefined

/** Refuses members that contradict each other, and names those that no hash links to the rest. */
export function expectOneChain(members: readonly Listed[], onNotice: NoticeListener): void {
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

/** {@link startOfList} for each member by its number, kept up to date as servers rotate. */
export function startsOf(members: readonly Listed[]): (source: number) => number {
  let known = { starts: [] as number[], until: -Infinity }
  return (source) => {
    if (performance.now() > known.until) {
      const starts = members.map((member) => startOfList(member, members))
      known = { starts, until: performance.now() + RECHECK_MS }
    }
    return known.starts[source]
  }
}
