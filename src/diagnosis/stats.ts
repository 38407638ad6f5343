import type { WorkOptions } from '../base/progress.js'
import type { Ledger } from '../ledger/ledger.js'
import { scanLedger } from '../ledger/scan/scan.js'
import { encodeAddress } from '../protocol/address.js'
import { encodeCurrency } from '../protocol/currency.js'
import { addTo, Tally } from './tally.js'

/** The entries of one type. */
export interface TypeStats {
  /** The type's name, or `Unknown` for all that the definitions lack. */
  readonly type: string
  /** How many there are. */
  readonly entries: number
  /** Their serialized size, without keys. */
  readonly bytes: number
}

/** The nodes of one level of the state tree. */
export interface LevelStats {
  /** Steps from the root. */
  readonly depth: number
  /** How many inner nodes it has. */
  readonly inner: number
  /** How many leaves it has. */
  readonly leaves: number
  /** The size of its nodes in their hashed form, which a store compresses. */
  readonly bytes: number
  /** Element `n`, from 0 to 16, counts the inner nodes that have `n` branches in use. */
  readonly occupancy: readonly number[]
}

/** What a ledger's state consists of. */
export interface LedgerStats {
  /** How many entries it has. */
  readonly entries: number
  /** Their serialized size, without keys. */
  readonly bytes: number
  /** The types that occur, most entries first. */
  readonly types: readonly TypeStats[]
  /** The levels of the tree, from the root down. */
  readonly levels: readonly LevelStats[]
  /** Each currency that has a trust line, most lines first. */
  readonly currencies: readonly { readonly currency: string; readonly lines: number }[]
  /**
   * Each account that owes a trust line's balance or, where that is zero, is trusted with a limit.
   * Most lines first.
   */
  readonly issuers: readonly { readonly issuer: string; readonly lines: number }[]
}

const TASK = new URL('./stats-task.js', import.meta.url)

/** Counts a ledger's entries, nodes and tokens. Throws a `NodeError` if it is not whole. */
export async function ledgerStats(ledger: Ledger, options: WorkOptions = {}): Promise<LedgerStats> {
  const { jobs, signal, onProgress } = options
  const total = new Tally()
  for await (const part of scanLedger<Tally>(ledger, TASK, { jobs, signal, onProgress })) {
    addTo(total, part)
  }
  const types = mostFirst(total.entries).map(([type, entries]) => ({
    type,
    entries,
    bytes: total.bytes.get(type) ?? 0,
  }))
  const bytesOf = (name: string) => Buffer.from(name, 'latin1')
  return {
    entries: types.reduce((sum, { entries }) => sum + entries, 0),
    bytes: types.reduce((sum, { bytes }) => sum + bytes, 0),
    types,
    levels: total.levels.map(({ leaves, bytes, occupancy }, depth) => {
      const inner = occupancy.reduce((sum, nodes) => sum + nodes)
      return { depth, inner, leaves, bytes, occupancy }
    }),
    currencies: mostFirst(total.currencies).map(([name, lines]) => ({
      currency: encodeCurrency(bytesOf(name), ledger.definitions.nativeCurrency),
      lines,
    })),
    issuers: mostFirst(total.issuers).map(([name, lines]) => ({
      issuer: encodeAddress(bytesOf(name)),
      lines,
    })),
  }
}

const mostFirst = (counts: ReadonlyMap<string, number>): [string, number][] =>
  [...counts].sort(([a, countA], [b, countB]) => countB - countA || (a < b ? -1 : 1))
