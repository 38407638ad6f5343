import { InputError, ShamapError } from '../base/errors.js'

/**
 * Why a proof is rejected.
 *
 * - `wrong-ledger`: its header does not hash to the ledger hash.
 * - `unlinked-node`: its nodes do not hash up to the root in its header.
 * - `path-mismatch`: it does not open the path to a key that it claims.
 * - `leaf-mismatch`: a leaf is not the one that belongs where it stands.
 * - `incomplete-range`: it hides a part of the tree that the range or the set needs.
 * - `malformed`: it is not a proof, or it is past a limit.
 */
export type ProofFailure =
  | 'wrong-ledger'
  | 'unlinked-node'
  | 'path-mismatch'
  | 'leaf-mismatch'
  | 'incomplete-range'
  | 'malformed'

/** A proof that cannot be read or does not hold. `checkProof` returns the verdict instead. */
export class ProofError extends InputError {
  override readonly name: string = 'ProofError'
  /** The kind of failure. */
  readonly verdict: ProofFailure

  constructor(verdict: ProofFailure, message: string) {
    super('MALFORMED_INPUT', message)
    this.verdict = verdict
  }
}

export function malformed(problem: string): ProofError {
  return new ProofError('malformed', `The proof is malformed: ${problem}.`)
}

/** Runs `read`, in which a bad key, address or entry is the proof's fault and not the caller's. */
export function blamingProof<Result>(read: () => Result): Result {
  try {
    return read()
  } catch (error) {
    if (error instanceof ProofError || !(error instanceof ShamapError)) throw error
    throw malformed(error.message.replace(/\.$/, ''))
  }
}
