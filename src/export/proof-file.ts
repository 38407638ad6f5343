import { createReadStream } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { resolvePath, unreadable } from '../bytes/file.js'
import { joinChunks } from '../bytes/sink.js'
import { stageFile, type StageOptions } from '../files/staging.js'
import { encodeProof, type EncodeProofOptions } from '../proof/codec.js'
import { PROOF_LIMITS } from '../proof/limits.js'
import type { Proof } from '../proof/proof.js'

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

/**
 * The bytes of a file, or for "-" of the standard input. It stops just past the limit, which is
 * enough for the checker to refuse. A pipe has no size to ask.
 */
export async function readProofFile(file: string): Promise<Uint8Array> {
  try {
    const stream =
      file === '-' ? process.stdin : createReadStream(resolvePath(file), { highWaterMark: 1 << 20 })
    return await joinChunks(stream, PROOF_LIMITS.bytes)
  } catch (cause) {
    throw unreadable(file, cause)
  }
}
