import { NotFoundError } from '../../src/base/errors.js'
import { findTransactionSteps } from '../../src/ledger/find-transaction.js'
import { TRANSACTIONS } from '../../src/tables/transactions.js'
import { transactionRow } from '../detail/transaction.js'
import type { Pause } from '../model/row.js'
import { listOf, noteStub, sequence, type Stub, stubOf } from '../model/sources.js'
import type { Context, View } from '../model/view.js'
import { muted, span } from '../text/line.js'
import { explain } from '../text/remedies.js'
import { hash } from '../text/values.js'

function* search(id: string, context: Context): Generator<Stub | Pause> {
  let done = 0
  const onProgress = ({ fraction }: { fraction: number }) => (done = fraction)
  const steps = findTransactionSteps(context.database, id, { maxLedgers: Infinity, onProgress })
  try {
    let step = steps.next()
    for (; !step.done; step = steps.next()) yield done
    const link = { view: 'transactions', at: id, ledger: step.value.ledgerSequence } as const
    yield stubOf({ ...transactionRow(step.value, context), link })
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error
    yield noteStub('absent', explain(error))
  }
}

export const transactions: View<'transactions'> = {
  name: 'Transactions',
  forgetsSelection: true,
  open({ sought }, context) {
    const { ledger } = context
    if (sought) {
      return {
        title: [span('Transaction ', 'strong'), hash(sought, 'muted')],
        source: sequence(() => search(sought, context)),
      }
    }
    const rows = Array.from(ledger.transactions(), (tx) => transactionRow(tx, context))
    return {
      title: [span('Transactions ', 'strong'), muted(`of ledger ${ledger.sequence}`)],
      source: listOf(rows),
      empty: `Ledger ${ledger.sequence} has no transactions. Press [ or ] to step to another ledger.`,
      table: () => TRANSACTIONS.select(context.database, { ledger: ledger.hash }),
    }
  },
}
