import { invalid } from '../base/errors.js'
import { decodeText } from '../bytes/text.js'
import { isBinaryProof, readBinary, writeBinary } from './binary.js'
import { readJson, writeJson } from './json.js'
import { limitMaking, limitReading } from './limits.js'
import { parseProof, type Proof } from './proof.js'
import { blamingProof } from './rejection.js'

/** How to encode a proof. */
export interface EncodeProofOptions {
  /** Default: `binary`. JSON is UTF-8 text, about three times the size. */
  readonly format?: 'binary' | 'json'
}

/** The bytes of a proof, for a file or a message. */
export function encodeProof(proof: Proof, options: EncodeProofOptions = {}): Uint8Array {
  const { format = 'binary' } = options
  const parsed = parseProof(proof)
  switch (format) {
    case 'binary': {
      const bytes = writeBinary(parsed)
      limitMaking('bytes', bytes.length)
      return bytes
    }
    case 'json': {
      const text = writeJson(parsed)
      limitMaking('bytes', text.length, 'Use the binary form, or prove less at a time.')
      return new TextEncoder().encode(text)
    }
    default:
      throw invalid("A proof's format is binary or json.")
  }
}

/** Reads either form, without checking what it claims. Throws a `ProofError` if it is malformed. */
export function decodeProof(encoded: Uint8Array | string): Proof {
  limitReading('bytes', encoded.length)
  return blamingProof(() => {
    if (typeof encoded === 'string') return readJson(encoded)
    return isBinaryProof(encoded) ? readBinary(encoded) : readJson(decodeText(encoded))
  })
}
