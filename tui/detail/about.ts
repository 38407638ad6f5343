import type { EntryType } from '../../src/index.js'

/** What a newcomer needs in order to read an entry of each common type. */
export const ABOUT: Partial<Record<EntryType, string>> = {
  AccountRoot: 'An account: its XRP, its settings and its next sequence number.',
  RippleState: 'A trust line. The low account holds a positive balance, the high one a negative.',
  Offer: 'An offer to give TakerGets in exchange for TakerPays.',
  DirectoryNode:
    'A page of a list: what an account owns, or the offers at one price or for one NFT.',
  AMM: 'A pool of two assets, which its own account holds.',
  Amendments: 'The rule changes that are in force, and those that have a majority.',
  Check: 'A payment of up to SendMax that the destination may cash.',
  DepositPreauth: 'Leave to pay an account that refuses payments from others.',
  Escrow: 'Funds set aside until a time or a condition.',
  FeeSettings: 'The base fee and the reserves.',
  LedgerHashes: 'A skip list: the hashes of earlier ledgers, oldest first.',
  MPToken: "An account's holding of a multi-purpose token, in its smallest unit.",
  NFTokenPage: "Up to 32 of an account's NFTs.",
  PayChannel: 'A payment channel. Of Amount, Balance has been paid out.',
  SignerList: 'The accounts that can sign for another, together.',
  Ticket: 'A sequence number set aside for a later transaction.',
}
