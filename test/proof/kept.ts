/** Ledger 43 of the sample, which the proofs in test/fixtures/proofs are from. */
export const KEPT_LEDGER_HASH = '5DAD0ECC201CA8A0B476C78865B1F620A382DBAC4543774D074FFE955C65DBC2'

/** How many entries, transactions and absent keys each shows. */
export const KEPT_PROOFS = {
  present: [1, 0, 0],
  absent: [0, 0, 1],
  neighbours: [0, 0, 1],
  'many-keys': [2, 0, 1],
  transaction: [0, 1, 0],
  'all-transactions': [0, 2, 0],
  range: [8, 0, 0],
  'empty-range': [0, 0, 0],
  book: [6, 0, 0],
  directory: [14, 0, 0],
  nfts: [4, 0, 0],
}
