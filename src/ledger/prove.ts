import { InputError, StoreError } from '../base/errors.js'
import { checkProof } from '../proof/check.js'
import { type ClaimLike, parseClaim, treeOf } from '../proof/claim.js'
import { makeProof } from '../proof/make.js'
import type { Proof } from '../proof/proof.js'
import type { ProvenClaim } from '../proof/result.js'
import { LEAF_KIND } from '../proof/tree.js'
import { isComplete } from '../protocol/header.js'
import { NodeId } from '../shamap/node-id.js'
import type { Ledger } from './ledger.js'

/**
 * A proof of a claim about a ledger, for someone who has only the ledger's hash. An absent key or
 * an empty set is an answer, and gets a proof too. A node that the store lacks throws a `NodeError`.
 */
export function prove(ledger: Ledger, claim: ClaimLike): Proof {
  const parsed = parseClaim(claim)
  const { header, sequence } = ledger
  const unsupported = (problem: string) =>
    new InputError('UNSUPPORTED', `Ledger ${sequence} ${problem}.`)
  if (!ledger.proven || !isComplete(header)) {
    throw unsupported(
      'has an unproven header, so no proof can lead to its hash. Import a dump with the whole header',
    )
  }
  const tree = treeOf(parsed)
  const map = tree === 'state' ? ledger.state : ledger.transactionTree
  return makeProof(header, parsed, {
    rootHash: map.rootHash,
    open(hash, path) {
      const { node } = map.fetchAt(hash, new NodeId(path))
      if (node.kind === 'inner' && node.keyPrefix !== undefined) {
        throw unsupported('has version 2 trees, which proofs do not support')
      }
      if (node.kind !== 'inner' && node.kind !== LEAF_KIND[tree]) {
        throw unsupported(`has a ${node.kind} leaf in its ${tree} tree, which no proof can hold`)
      }
      return node
    },
  })
}

/** A proof, and what it shows. With `verify` off, this is the first time that its nodes are hashed. */
export function proveAndCheck(
  ledger: Ledger,
  claim: ClaimLike,
): { proof: Proof; result: ProvenClaim } {
  const proof = prove(ledger, claim)
  const result = checkProof(proof, ledger.hash, { definitions: ledger.definitions })
  if (result.valid) return { proof, result }
  const message = `The store gave a proof that does not hold. ${result.reason}`
  throw new StoreError('NODE_CORRUPT', message).remedy('verify')
}
