import type { StoreError } from '../../base/errors.js'
import type { AccountRow, IndexRange, TransactionIndex } from '../transaction-index.js'
import { SideBySide } from './side-by-side.js'

/** The transaction indexes of a database and its fallbacks, as one. */
export class FallbackIndex implements TransactionIndex {
  readonly name: string
  readonly path: string
  readonly #members: SideBySide<TransactionIndex>

  constructor(indexes: readonly TransactionIndex[], onDamage: (error: StoreError) => void) {
    const isAlike = indexes.every(({ name }) => name === indexes[0].name)
    this.name = isAlike ? indexes[0].name : "The stores' joint index"
    this.path = indexes.map(({ path }) => path).join(' with ')
    // An index that has failed to give an account's rows must not go on to say that it covers
    // their ledgers. So it is dropped for good, and the ledgers that no other covers are read whole.
    const unlessFailed = (i: number) => (this.#members.damage.has(i) ? undefined : indexes[i])
    this.#members = new SideBySide(indexes.length, unlessFailed, onDamage)
  }

  ledgerOf(id: string): number | undefined {
    return this.#members.ask((index) => index.ledgerOf(id), Boolean).at(-1)?.item
  }

  *accountRows(address: string, range: IndexRange): Generator<AccountRow> {
    const rowsOf = (index: TransactionIndex) => index.accountRows(address, range)
    for (const group of this.#members.merge(rowsOf, ({ ledger }) => ledger, range.reverse)) {
      yield* new Map(group.map(({ item }) => [item.id, item])).values()
    }
  }

  *ledgers(range: IndexRange): Generator<number> {
    const groups = this.#members.merge((index) => index.ledgers(range), Number, range.reverse)
    for (const [{ item }] of groups) yield item
  }

  /** Each index is closed with its own database. */
  close(): void {}
}
