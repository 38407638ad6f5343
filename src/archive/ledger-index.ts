// What the two indexes hold for one ledger. The writer adds this, and `verify` looks for it.
import { unlessDamaged } from '../base/errors.js'
import { fromHex, toHex, ZERO_HASH } from '../bytes/hex.js'
import { accountIdsIn } from '../protocol/affected-ids.js'
import type { Definitions } from '../protocol/definitions.js'
import type { CompleteHeader } from '../protocol/header.js'
import { Transaction } from '../protocol/transaction.js'
import { HashPlace } from './postings.js'
import type { TransactionLeaf } from './transactions.js'

/** A hash or an account ID, and its place in the ledger. */
export type Mention = readonly [bytes: Uint8Array, place: number]

export function headerMentions(header: CompleteHeader): Mention[] {
  const places = [
    [header.ledger_hash, HashPlace.header],
    [header.account_hash, HashPlace.stateRoot],
    [header.transaction_hash, HashPlace.transactionRoot],
  ] as const
  return places.flatMap(([hash, place]) => (hash === ZERO_HASH ? [] : [[fromHex(hash), place]]))
}

export const idMentions = (leaves: readonly TransactionLeaf[]): Mention[] =>
  leaves.map(({ key }, position) => [key, HashPlace.firstTransaction + position])

/** Undefined if a transaction's metadata cannot be read. */
export function accountMentions(
  leaves: readonly TransactionLeaf[],
  definitions: Definitions,
): Mention[] | undefined {
  return unlessDamaged(() =>
    leaves.flatMap((leaf, position) =>
      accountIdsIn(transactionOf(leaf, definitions), definitions).map((id): Mention => [
        id,
        position,
      ]),
    ),
  )
}

/** In the order of execution, if their metadata tells it. */
export function inOrder(leaves: readonly TransactionLeaf[], definitions: Definitions) {
  const indexOf = (leaf: TransactionLeaf) =>
    unlessDamaged(() => transactionOf(leaf, definitions).index) || 0
  return leaves
    .map((leaf) => ({ leaf, index: indexOf(leaf) }))
    .sort((a, b) => a.index - b.index)
    .map(({ leaf }) => leaf)
}

const transactionOf = ({ key, value }: TransactionLeaf, definitions: Definitions) =>
  new Transaction(toHex(key), value, 0, definitions)
