import { writeFile } from 'node:fs/promises'
import { encodeProof, type EncodeProofOptions } from '../proof/codec.js'
import type { Proof } from '../proof/proof.js'
import { stageFile, type StageOptions } from '../files/staging.js'

/** Where and how to save a proof. */
export interface SaveProofOptions {
  /** The file. */
  readonly out: string
  /** Default: `json` if the name of `out` ends in `.json`, otherwise `binary`. */
  readonly format?: EncodeProofOptions['format']
  /** Replace a file that is there. */
  readonly force?: boolean
}

export function writeProofFile(
  proof: Proof,
  path: string,
  { format, force, sources }: Pick<SaveProofOptions, 'format'> & StageOptions,
): Promise<number> {
  return stageFile(path, { force, sources }, async (file) => {
    const bytes = encodeProof(proof, {
      format: format ?? (/\.json$/i.test(path) ? 'json' : 'binary'),
    })
    await writeFile(file, bytes)
    return bytes.length
  })
}
