import { parseHash } from '../../bytes/hex.js'
import type { Database } from '../../ledger/database.js'
import { withParent } from '../../present/units.js'
import type { Transaction } from '../../protocol/transaction.js'
import { databaseCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { affectedFacts, fieldFacts } from '../print/fields.js'
import { clearStatusLine, printJson } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { maxLedgersOption } from '../flags/search-option.js'
import { type Fact, printFacts } from '../print/table.js'
import { BINARY_HELP, binaryForm } from '../print/transactions.js'

type Flags = LedgerFlags & { binary?: boolean; maxLedgers?: number }

export default databaseCommand('tx', {
  summary: 'show one transaction with its metadata',
  details:
    "It is looked for in the ledger that transaction.db names, and otherwise from the newest ledger back. The answer always comes from the ledger's own tree.",
  examples: [
    'tx sample B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B',
    'tx sample B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B --ledger 24 --json',
  ],
})
  .argument('<HASH>', "the transaction's hash")
  .option('-l, --ledger <LEDGER>', 'look only in this ledger: a sequence, a hash or an ISO time')
  .addOption(maxLedgersOption())
  .option('--binary', BINARY_HELP)
  .action((path: string, hashText: string, flags: Flags) => {
    const hash = parseHash(hashText, 'transaction hash')
    return withDatabase(path, flags, (database) => {
      const onProgress = showProgress('Searching', 'ledgers')
      const transaction = database.findTransaction(hash, { ...flags, onProgress })
      clearStatusLine()
      if (flags.json) return printJson(flags.binary ? binaryForm(transaction) : transaction)
      if (flags.binary) return printFacts(Object.entries(binaryForm(transaction)))
      return printFacts(transactionFacts(transaction, database))
    })
  })

function* transactionFacts(transaction: Transaction, database: Database): Generator<Fact> {
  const source = withParent(database, transaction.ledgerSequence)
  const outcome = Object.entries(transaction.meta).filter(([name]) => name !== 'AffectedNodes')
  yield ['Hash', transaction.hash]
  yield ['Ledger', transaction.ledgerSequence]
  yield* fieldFacts(Object.fromEntries(outcome), source)
  yield ['', '']
  yield* fieldFacts(transaction.json, source)
  yield* affectedFacts(transaction.meta, source)
}
