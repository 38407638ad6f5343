/**
 * Something that can be done about an error or a notice. A message says what is wrong; how to act on
 * a remedy differs between a script, the command and the browser, so each words these for itself.
 * Later releases may add to the list.
 */
export type Remedy =
  /** Verify the ledger, to see all that is lost and which ledger is whole. */
  | 'verify'
  /** Verify it with `deep`, to see every broken link. */
  | 'verifyDeep'
  /** Rebuild `nudb.key`, `ledger.db` or `transaction.db` with `reindexDatabase`. */
  | 'reindex'
  /** List the ledgers that the database has. */
  | 'listLedgers'
  /** Name a ledger by its hash, which needs no index. */
  | 'ledgerHash'
  /** Name the ledger to look in. */
  | 'ledger'
  /** Name the span by `period`, which takes its last day whole. */
  | 'period'
  /** Open the database with `scanHeaders`. */
  | 'scanHeaders'
  /** Raise `maxLedgers`. */
  | 'maxLedgers'
  /** Give the network's `definitions`. */
  | 'definitions'
  /** Look at the bytes of the entry. */
  | 'entryBytes'
  /** Look at the stored node. */
  | 'nodeBytes'
  /** Look at the entry's history. */
  | 'history'
  /** List the ledger's MPT issuances. */
  | 'listMpts'
  /** Set `force`, to write over what is there. */
  | 'force'
  /** Set `resume`, to finish what is there. */
  | 'resume'
  /** Give `onDamage`, to go on past what cannot be read. */
  | 'skipMissing'
  /** Set `fullScan`, to do without an index. */
  | 'fullScan'
  /** Give the network's `networkId`. */
  | 'networkId'
  /** Make `out` a folder. */
  | 'outFolder'
  /** Choose one entry `type`. */
  | 'oneType'
  /** Set `transactions` to false, to take the state alone. */
  | 'noTransactions'
  /** Set `state` to false, to take headers and transactions alone. */
  | 'noState'
  /** Import or extract the ledger again, with its state. */
  | 'importState'
  /** Extract from the database, in place of importing it. */
  | 'extract'

/** Hears of a choice that was made for you, or of something that was passed over. */
export type NoticeListener = (notice: string, remedies?: readonly Remedy[]) => void
