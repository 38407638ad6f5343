import { digitAt, isCanonicalHash, isHash, quote, ZERO_HASH } from '../bytes/hex.js'
import { completeHeader, type HeaderFields, type LedgerHeader } from '../protocol/header.js'
import { type Claim, parseClaim } from './claim.js'
import { limitReading } from './limits.js'
import { blamingProof, malformed } from './rejection.js'

/** Where a proof's tree ends: in a leaf, or in the hash of a subtree that stays closed. */
export type ProofNode =
  | {
      /** The branches from the root, a hex digit each. */
      readonly path: string
      /** The hash of the closed subtree. */
      readonly hash: string
    }
  | {
      /** The branches from the root, a hex digit each. */
      readonly path: string
      /** The leaf's key. */
      readonly key: string
      /** The serialized entry, or a transaction and its metadata, each behind a length. */
      readonly value: Uint8Array
    }

/** A claim about a ledger, and the evidence. Believe none of it until `checkProof` accepts it. */
export interface Proof {
  /** The ledger's header, which ties the tree to the ledger hash. */
  readonly header: Required<LedgerHeader>
  /** What it is meant to show. */
  readonly claim: Claim
  /** In order of path. The paths imply the inner nodes; a branch that none takes is empty. */
  readonly nodes: readonly ProofNode[]
}

/** The version of both encoded forms. */
export const FORMAT_VERSION = 1

export function expectVersion(version: unknown): void {
  if (version === FORMAT_VERSION) return
  throw malformed(
    typeof version === 'number' && version > FORMAT_VERSION
      ? `it is of version ${version}, and this release reads version ${FORMAT_VERSION}. Upgrade xrpl-shamap`
      : `its version is not ${FORMAT_VERSION}`,
  )
}

const isUint = (bits: number) => (value: unknown) =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < 2 ** bits
const isDrops = (value: unknown) =>
  typeof value === 'string' && /^\d{1,20}$/.test(value) && BigInt(value) < 2n ** 64n

const HEADER_CHECKS: Record<keyof HeaderFields, (value: unknown) => boolean> = {
  ledger_index: isUint(32),
  total_coins: isDrops,
  parent_hash: isHash,
  transaction_hash: isHash,
  account_hash: isHash,
  parent_close_time: isUint(32),
  close_time: isUint(32),
  close_time_resolution: isUint(8),
  close_flags: isUint(8),
}

export const HEADER_FIELDS = Object.keys(HEADER_CHECKS) as (keyof HeaderFields)[]

/** The header with the hash that its fields give, whatever hash it came with. */
export function parseHeader(header: Partial<HeaderFields>): Proof['header'] {
  const wrong = HEADER_FIELDS.find((name) => !HEADER_CHECKS[name](header?.[name]))
  if (wrong) throw malformed(`its header has no valid ${wrong}`)
  return completeHeader(header as HeaderFields)
}

/** A proof from anywhere, checked for shape and against the limits. No node is hashed yet. */
export function parseProof(proof: {
  readonly header: Partial<HeaderFields>
  readonly claim: Claim
  readonly nodes: readonly ProofNode[]
}): Proof {
  const header = parseHeader(proof?.header)
  const claim = blamingProof(() => parseClaim(proof.claim))
  if (!Array.isArray(proof.nodes)) throw malformed('it has no list of nodes')
  const nodes = proof.nodes as readonly ProofNode[]
  let opened = 0
  let bytes = 0
  let previous: string | undefined
  for (const node of nodes) {
    const path = pathOf(node)
    if (previous !== undefined && (path < previous || path.startsWith(previous))) {
      throw malformed(`its node at ${path} is out of order, or within the one before`)
    }
    const innerNodesSeen = previous === undefined ? 0 : sharedDigits(previous, path) + 1
    opened += path.length - innerNodesSeen + ('hash' in node ? 0 : 1)
    bytes += 'hash' in node ? 0 : node.value.length
    limitReading('nodes', opened)
    limitReading('bytes', bytes)
    previous = path
  }
  return { header, claim, nodes }
}

function pathOf(node: ProofNode): string {
  const path: unknown = node?.path
  if (typeof path !== 'string') throw malformed('a node has no path')
  limitReading('depth', path.length)
  if (!/^[0-9A-F]+$/.test(path)) throw malformed(`${quote(path)} is not a path below the root`)
  const isWhole =
    'hash' in node
      ? isCanonicalHash(node.hash) && node.hash !== ZERO_HASH && !('key' in node)
      : isCanonicalHash(node.key) && node.value instanceof Uint8Array
  if (!isWhole) throw malformed(`its node at ${path} is neither a hash nor a leaf`)
  return path
}

function sharedDigits(a: string, b: string): number {
  let count = 0
  while (count < a.length && a[count] === b[count]) count++
  return count
}

/** Computes a value for the root of a parsed proof's tree from the bottom up, in one pass. */
export function foldNodes<Value>(
  nodes: readonly ProofNode[],
  ofEnd: (node: ProofNode) => Value,
  ofInner: (path: string, children: [branch: number, Value][]) => Value,
): Value {
  let next = 0
  const fold = (path: string): Value => {
    const children: [number, Value][] = []
    while (next < nodes.length && nodes[next].path.startsWith(path)) {
      const below = nodes[next].path.slice(0, path.length + 1)
      const value = below === nodes[next].path ? ofEnd(nodes[next++]) : fold(below)
      children.push([digitAt(below, path.length), value])
    }
    return ofInner(path, children)
  }
  return fold('')
}
