import { type HashLike, parseHash } from '../bytes/hex.js'
import { Definitions } from '../protocol/definitions.js'
import { type ClaimLike, parseClaim } from './claim.js'
import { decodeProof } from './codec.js'
import { revealedTree } from './evaluate.js'
import { parseProof, type Proof } from './proof.js'
import { Reading } from './reading.js'
import { blamingProof, ProofError } from './rejection.js'
import { type ProofResult, ProvenClaim } from './result.js'

/** How to check a proof. */
export interface CheckProofOptions {
  /** The claim that you want shown, in place of the one that the proof's maker chose. */
  readonly claim?: ClaimLike
  /** What to decode entries and transactions with. Default: the XRP Ledger's. */
  readonly definitions?: Definitions
}

/**
 * Checks a proof, or either of its encoded forms, against a ledger hash that you trust. Whatever is
 * wrong with the proof comes back as a verdict; only a bad `ledgerHash` or `claim` throws.
 */
export function checkProof(
  proof: Proof | Uint8Array | string,
  ledgerHash: HashLike,
  options: CheckProofOptions = {},
): ProofResult {
  const trusted = parseHash(ledgerHash, 'ledger hash')
  const wanted = options.claim && parseClaim(options.claim)
  try {
    const isEncoded = typeof proof === 'string' || proof instanceof Uint8Array
    const parsed = isEncoded ? decodeProof(proof) : parseProof(proof)
    const { header } = parsed
    if (header.ledger_hash !== trusted) {
      throw new ProofError(
        'wrong-ledger',
        `The proof's header, which says it is of ledger ${header.ledger_index}, does not hash to ${trusted}.`,
      )
    }
    const claim = wanted ?? parsed.claim
    const tree = revealedTree(parsed, claim)
    const definitions = options.definitions ?? Definitions.xrpl
    return blamingProof(() => new ProvenClaim(header, claim, new Reading(tree, claim), definitions))
  } catch (error) {
    if (!(error instanceof ProofError)) throw error
    return { valid: false, verdict: error.verdict, reason: error.message }
  }
}
