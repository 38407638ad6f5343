import { InputError } from '../base/errors.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import { type Entry, makeEntry } from '../protocol/entry.js'
import type { LedgerHeader } from '../protocol/header.js'
import { Transaction } from '../protocol/transaction.js'
import { overlaps } from '../shamap/key-range.js'
import type { LeafNode, TreeName } from '../shamap/nodes.js'
import { type Claim, treeOf } from './claim.js'
import type { Neighbours, Reading } from './reading.js'
import type { ProofFailure } from './rejection.js'
import { statementOf } from './statement.js'

/** The outcome of `checkProof`: tell the two apart by `valid`. */
export type ProofResult = ProvenClaim | RejectedProof

/** A proof that shows nothing. */
export interface RejectedProof {
  readonly valid: false
  /** The kind of failure. */
  readonly verdict: ProofFailure
  /** The failure in words. */
  readonly reason: string
}

/** What a valid proof shows. Its maker chose `claim`, so see that it is the one you asked for. */
export class ProvenClaim {
  readonly valid = true
  readonly verdict = 'valid'
  /** The header of the ledger that it is about. */
  readonly header: Required<LedgerHeader>
  /** Exactly what was proven. */
  readonly claim: Claim
  /** The claim and its answer as a sentence for people. The wording may change. */
  readonly statement: string
  /** The entries that the claim asks for: in key order, or in the book's or directory's order. */
  readonly entries: readonly Entry[]
  /** For a claim on the transaction tree, the transactions in order of hash. */
  readonly transactions: readonly Transaction[]
  /** The keys that the claim names and the tree lacks. */
  readonly absent: readonly string[]
  /** One for each absent key, if the claim asks for them. `get` gives their entries. */
  readonly neighbours: readonly Neighbours[]
  readonly #reading: Reading
  readonly #definitions: Definitions

  /** @internal */
  constructor(
    header: Required<LedgerHeader>,
    claim: Claim,
    reading: Reading,
    definitions: Definitions,
  ) {
    this.#reading = reading
    this.#definitions = definitions
    this.header = header
    this.claim = claim
    const isState = treeOf(claim) === 'state'
    this.entries = isState ? reading.leaves.map((leaf) => this.#entryOf(leaf)) : []
    this.transactions = isState ? [] : reading.leaves.map((leaf) => this.#transactionOf(leaf))
    this.absent = reading.absent
    this.neighbours = reading.neighbours
    this.statement = statementOf(this, definitions.nativeCurrency)
  }

  /** Whether the claim settles a key of a tree, as present or as absent. */
  covers(key: HashLike, tree: TreeName = 'state'): boolean {
    const hex = parseHash(key)
    const { known, spans } = this.#reading
    if (tree !== treeOf(this.claim)) return false
    return known.has(hex) || spans.some((span) => overlaps(hex, span))
  }

  /** The entry with a key, or undefined if it is proven absent. Otherwise throws `NOT_COVERED`. */
  get(key: HashLike): Entry | undefined {
    const leaf = this.#leafAt(key, 'state')
    return leaf && this.#entryOf(leaf)
  }

  /** The same as `get`, for a transaction. */
  transaction(hash: HashLike): Transaction | undefined {
    const leaf = this.#leafAt(hash, 'transactions')
    return leaf && this.#transactionOf(leaf)
  }

  #leafAt(key: HashLike, tree: TreeName): LeafNode | undefined {
    const hex = parseHash(key)
    if (this.covers(hex, tree)) return this.#reading.known.get(hex)
    throw new InputError(
      'NOT_COVERED',
      `The proof says nothing of ${hex} in the ${tree} tree. Ask for a proof of that key.`,
    )
  }

  #entryOf({ key, value }: LeafNode): Entry {
    return makeEntry(key, value, this.#definitions)
  }

  #transactionOf({ key, value }: LeafNode): Transaction {
    const { ledger_index, close_time: closeTime } = this.header
    return new Transaction(key, value, ledger_index, this.#definitions, { closeTime })
  }
}
