// Transactions for made-up ledgers, with cases that no recorded store has.
import { keylet } from '#src/index.js'
import { line, USD } from '../queries/entries.js'
import { buildLedger, keyOf } from '../support/build.js'
import { filler, openForTest, writeDatabase } from '../support/database.js'

export const modified = (
  LedgerEntryType,
  FinalFields,
  PreviousFields,
  key = keyOf(JSON.stringify(FinalFields)),
) => ({
  ModifiedNode: { LedgerEntryType, LedgerIndex: key, FinalFields, PreviousFields },
})

export const deleted = (LedgerEntryType, FinalFields, PreviousFields = undefined) => ({
  DeletedNode: {
    LedgerEntryType,
    LedgerIndex: keyOf(JSON.stringify(FinalFields)),
    FinalFields,
    ...(PreviousFields && { PreviousFields }),
  },
})

/** An account whose drops went from `was` to `is`. */
export const drops = (Account, was, is, fields = {}) =>
  modified(
    'AccountRoot',
    { Account, Balance: `${is}`, ...fields },
    { Balance: `${was}` },
    keylet.account(Account),
  )

/** A trust line on which what `holder` has of a token went from `was` to `is`. */
export function tokens(holder, was, is, token = USD, Flags = 0) {
  const { LedgerEntryType, index, ...fields } = line(holder, is, token, Flags)
  return modified(LedgerEntryType, fields, { Balance: line(holder, was, token).Balance }, index)
}

/** An offer that went from one pair of amounts, `[TakerGets, TakerPays]`, to another. */
export const filled = (Account, Sequence, [gave, asked], [TakerGets, TakerPays]) =>
  modified(
    'Offer',
    { Account, Sequence, TakerGets, TakerPays },
    { ...(gave && { TakerGets: gave }), ...(asked && { TakerPays: asked }) },
  )

/** A transaction with a fee of 10 drops, as `buildLedger` takes it. */
export const made = (TransactionType, Account, fields, AffectedNodes, meta = {}) => ({
  tx_json: { TransactionType, Account, Fee: '10', Sequence: 1, ...fields },
  meta: { TransactionIndex: 0, TransactionResult: 'tesSUCCESS', AffectedNodes, ...meta },
})

/** The only transaction of a ledger. */
export const alone = (transaction, entries = filler(1)) =>
  [...buildLedger(entries, { transactions: [transaction] }).transactions()][0]

/** A database of one ledger, with these transactions. */
export const databaseWith = (transactions, entries = filler(1)) =>
  openForTest(writeDatabase([buildLedger(entries, { transactions })]))
