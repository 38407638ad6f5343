import { writeFile } from 'node:fs/promises'
import type { Ledger } from '../ledger/ledger.js'
import { type EncodeProofOptions, encodeProof } from '../proof/codec.js'
import type { Proof } from '../proof/proof.js'
import { stageFile, type StageOptions } from './staging.js'

/** How to save a proof. */
export interface SaveProofOptions {
  /** Default: `json` if the path ends in `.json`, otherwise `binary`. */
  readonly format?: EncodeProofOptions['format']
  /** Replace a file that is there. */
  readonly force?: boolean
}

/**
 * Writes a proof to a file, whole or not at all, and returns its size in bytes. Refuses a path
 * inside the database that `ledger` is from.
 */
export function saveProof(
  ledger: Ledger,
  proof: Proof,
  path: string,
  options: SaveProofOptions = {},
): Promise<number> {
  return writeProofFile(proof, path, { ...options, sources: ledger.context.folders })
}

export function writeProofFile(
  proof: Proof,
  path: string,
  { format, force, sources }: SaveProofOptions & StageOptions,
): Promise<number> {
  return stageFile(path, { force, sources }, async (file) => {
    const bytes = encodeProof(proof, {
      format: format ?? (/\.json$/i.test(path) ? 'json' : 'binary'),
    })
    await writeFile(file, bytes)
    return bytes.length
  })
}
