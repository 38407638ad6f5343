import { expect, test } from 'vitest'
import { buildLedger } from '../support/build.js'
import { answersOf, recordedStates } from '../support/corpus.js'

test("the tests' own builder gives the server's ledger hash", () => {
  const replies = answersOf('sample', 'ledger').filter(({ params }) => params.ledger_index === 43)
  const { ledger } = replies.find(({ params }) => !params.binary).result
  const { transactions } = replies.find(({ params }) => params.binary).result.ledger
  const { account_hash, transaction_hash, ledger_hash, ...header } = ledger
  const built = buildLedger(recordedStates('sample', true).get(43), {
    header: { ...header, ledger_index: 43 },
    transactions: transactions.map(({ tx_blob, meta }) => ({ tx_blob, meta_blob: meta })),
  })
  expect(built.header).toMatchObject({ account_hash, transaction_hash, ledger_hash })
  expect([...built.entries()]).toHaveLength(1543)
})
