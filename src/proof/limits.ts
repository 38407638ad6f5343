import { InputError } from '../base/errors.js'
import { KEY_DIGITS } from '../shamap/node-id.js'
import { malformed } from './rejection.js'

/** A proof past any of these is neither made nor read. */
export const PROOF_LIMITS: {
  /** The size of the encoded proof, in either form. */
  readonly bytes: number
  /** The inner nodes and leaves that it opens, each of which the checker must hash. */
  readonly nodes: number
  /** The levels below the root. */
  readonly depth: number
  /** The keys that its claim lists. */
  readonly keys: number
} = Object.freeze({ bytes: 64 * 1024 * 1024, nodes: 250_000, depth: KEY_DIGITS, keys: 100_000 })

type Limit = keyof typeof PROOF_LIMITS

const UNITS = { bytes: 'bytes', nodes: 'open nodes', depth: 'levels', keys: 'keys' }
const describe = (limit: Limit) => `${PROOF_LIMITS[limit].toLocaleString('en-US')} ${UNITS[limit]}`

/** Refuses to go on reading a proof that is past a limit. */
export function limitReading(limit: Limit, count: number): void {
  if (count > PROOF_LIMITS[limit]) throw malformed(`it is past the limit of ${describe(limit)}`)
}

/** Refuses to go on making a proof that no checker would read. */
export function limitMaking(
  limit: Limit,
  count: number,
  remedy = 'Prove fewer keys or a smaller range at a time.',
): void {
  if (count <= PROOF_LIMITS[limit]) return
  throw new InputError(
    'UNSUPPORTED',
    `The proof would be past the limit of ${describe(limit)}. ${remedy}`,
  )
}
