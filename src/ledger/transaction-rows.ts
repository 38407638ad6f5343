// What a server writes to `transaction.db` for a ledger. Writing and checking that file both use this.
import type { NodeStore } from '../nodestore/node-store.js'
import { compareAddresses } from '../protocol/account-id.js'
import { ACCOUNT_ZERO } from '../protocol/address.js'
import type { Definitions } from '../protocol/definitions.js'
import type { CompleteHeader } from '../protocol/header.js'
import { affectedAccounts } from '../protocol/metadata.js'
import { SHAMap } from '../shamap/shamap.js'
import { TaggedCache } from '../shamap/tagged-cache.js'
import { transactionsIn, type TransactionSource } from './transactions.js'

/** A row of `Transactions`, and what its rows in `AccountTransactions` add. */
export interface TransactionRow {
  readonly id: string
  /** The values of the row in `Transactions`. */
  readonly values: readonly (string | number | Uint8Array)[]
  /** Its place in the ledger's order of execution. */
  readonly index: number
  /** In the order of their rows. */
  readonly accounts: readonly string[]
  /** The earliest pseudo-transactions name no ledger, so the same one can be in several. */
  readonly mayRepeat: boolean
}

const VALIDATED = 'V'

/** A ledger's rows, in order of execution. Throws a `StoreError` unless all can be read. */
export function transactionRowsOf(ledger: TransactionSource): TransactionRow[] {
  return Array.from(transactionsIn(ledger), (transaction) => {
    const { hash: id, index, json, bytes, metaBytes } = transaction
    const { TransactionType: type, Account: account, Sequence: sequence } = json
    // The account of a pseudo-transaction may be empty, which a server reads as zero.
    const sender = (typeof account === 'string' && account) || ACCOUNT_ZERO
    const name = typeof type === 'string' ? type : 'Unknown'
    const number = typeof sequence === 'number' ? sequence : 0
    const accounts = [...affectedAccounts(transaction.wholeMeta, ledger.definitions)]
    return {
      id,
      values: [id, name, sender, number, ledger.sequence, VALIDATED, bytes, metaBytes],
      index,
      accounts: accounts.sort(compareAddresses),
      mayRepeat: sender === ACCOUNT_ZERO && json.LedgerSequence === undefined,
    }
  })
}

/** The same for the ledgers of a bare store, by their headers. */
export function transactionRowsIn(store: NodeStore, definitions: Definitions) {
  const cache = new TaggedCache({ maxBytes: 2 ** 20 })
  return (header: CompleteHeader): TransactionRow[] => {
    const { ledger_index: sequence, transaction_hash: root } = header
    const origin = { ledger: sequence, tree: 'transactions' } as const
    const transactionTree = new SHAMap(store, root, { cache, origin })
    return transactionRowsOf({ sequence, header, definitions, transactionTree, context: {} })
  }
}
