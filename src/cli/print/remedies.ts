import type { Remedy } from '../../base/remedy.js'

/** What the user of the command can do. */
export const REMEDIES: Record<Remedy, string> = {
  verify: 'Run `shamap verify` to see all that is lost, and which ledger is whole.',
  verifyDeep: 'Run `shamap verify --deep` to see every broken link.',
  reindex: '`shamap reindex DB --out DIR` rebuilds that file from the nodestore.',
  listLedgers: '`shamap ledgers` lists the ledgers that the database has.',
  ledgerHash: 'Any stored ledger opens with --ledger HASH.',
  ledger: 'Name its ledger with --ledger.',
  period: 'To take whole days, months or years, use --period.',
  scanHeaders: '--scan finds ledgers by reading the whole nodestore, which can take hours.',
  maxLedgers: 'Raise --max-ledgers to search further.',
  definitions: "Give the network's current definitions with --definitions.",
  entryBytes: 'See it with `shamap get --binary`.',
  nodeBytes: 'See it with `shamap node`.',
  history: '`shamap history` shows whether it was deleted.',
  listMpts: '`shamap dump --type MPTokenIssuance` lists those it has.',
  force: 'Add --force to write there anyway.',
  resume: 'Add --resume to finish it.',
  skipMissing: '--skip-missing goes on with what can be read.',
  fullScan: '--full-scan reads every ledger, and so proves that nothing is left out.',
  networkId: 'If that is wrong, give its number with --network-id.',
  outFolder: 'Name a folder with --out FOLDER/.',
  oneType: 'For one table, choose its type with --type.',
  noTransactions: 'To take the state alone, add --no-transactions.',
  noState: 'To take headers and transactions alone, add --no-state.',
  importState:
    '`shamap import URL --ledger LEDGER --out DB` adds it from an endpoint, and `shamap extract` ' +
    'from another store.',
  extract: '`shamap extract` copies ledgers out of one.',
}
