import { type Database, StoreError } from '../../src/index.js'
import { transactionRow } from '../detail/transaction.js'
import type { Pause } from '../model/row.js'
import { listOf, sequence, type Stub, stubOf } from '../model/sources.js'
import type { View } from '../model/view.js'
import { muted, span } from '../text/line.js'
import { hash } from '../text/values.js'

/** Looks in every ledger, newest first, with a pause after each. */
function* search(database: Database, id: string): Generator<Stub | Pause> {
  let damage: StoreError | undefined
  let newest: number | undefined
  const [oldest] = database.ledgers()
  for (const ledger of database.ledgers({ reverse: true })) {
    newest ??= ledger.sequence
    try {
      const found = ledger.transaction(id)
      if (found) {
        const link = { view: 'transactions', at: id, ledger: ledger.hash } as const
        yield stubOf({
          ...transactionRow(found, ledger.definitions),
          transaction: undefined,
          copy: id,
          link,
        })
        return
      }
    } catch (error) {
      if (!(error instanceof StoreError)) throw error
      damage ??= error
    }
    yield (newest - ledger.sequence) / (newest - oldest.sequence + 1)
  }
  // It may lie in what could not be read.
  if (damage) throw damage
}

export const transactions: View<'transactions'> = {
  name: 'Transactions',
  forgetsSelection: true,
  open({ sought }, { database, ledger }) {
    if (sought) {
      return {
        title: [span('Transaction ', 'strong'), hash(sought, 'muted')],
        source: sequence(search(database, sought)),
        empty: 'No ledger in this database has a transaction with this ID.',
      }
    }
    const rows = Array.from(ledger.transactions(), (tx) => transactionRow(tx, ledger.definitions))
    return {
      title: [span('Transactions ', 'strong'), muted(`of ledger ${ledger.sequence}`)],
      source: listOf(rows),
      empty: `Ledger ${ledger.sequence} has no transactions. [ and ] step to other ledgers.`,
    }
  },
}
