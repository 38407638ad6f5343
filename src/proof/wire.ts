import { invalid } from '../base/errors.js'
import { concatBytes } from '../bytes/bytes.js'
import { digitAt, fromHex, HASH_BYTES, type HashLike, parseHash } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import type { LedgerHeader } from '../protocol/header.js'
import { BRANCH_COUNT } from '../shamap/node-id.js'
import { PREFIX_BYTES, type TreeNode } from '../shamap/nodes.js'
import { parseClaim } from './claim.js'
import { revealedTree } from './evaluate.js'
import { limitReading } from './limits.js'
import { makeProof } from './make.js'
import { parseHeader, parseProof, type Proof } from './proof.js'
import { malformed, ProofError } from './rejection.js'
import { innerNode, leafNode, leavesWithin, rootOf, type Tree } from './tree.js'

// A wire node is a payload without its prefix, then one of these bytes. A sparse inner node has a
// hash and a u8 branch for each child, in place of all 16 hashes.
const WireType = { state: 1, inner: 2, sparseInner: 3, transaction: 4 }
const FEWEST_CHILDREN_IN_FULL = 12

/**
 * A proof of one present key as rippled's `getProofPath` gives it: wire nodes from the leaf up to
 * the root. That form has no header, and cannot show that a key is absent.
 */
export function toWirePath(proof: Proof): Uint8Array[] {
  const parsed = parseProof(proof)
  const { claim } = parsed
  if (claim.kind === 'keys' && claim.keys.length === 1) {
    const revealed = revealedTree(parsed, claim)
    const path: TreeNode[] = []
    const tree: Tree = {
      rootHash: revealed.rootHash,
      open(hash, at) {
        path.unshift(revealed.open(hash, at))
        return path[0]
      },
    }
    const [key] = claim.keys
    if (leavesWithin(tree, { low: key, high: key }).next().value) return path.map(writeWireNode)
  }
  throw invalid('A wire path shows one key that is present. Narrow the proof to such a key first.')
}

/**
 * The proof of `key` in a wire path, leaf first, from the ledger with this header. Throws a
 * `ProofError` unless the path leads from the header's root to that key's leaf and ends there.
 */
export function fromWirePath(
  path: readonly Uint8Array[],
  options: { readonly header: LedgerHeader; readonly key: HashLike },
): Proof {
  const wanted = parseHash(options.key)
  const complete = parseHeader(options.header)
  limitReading('depth', path.length - 1)
  limitReading(
    'bytes',
    path.reduce((sum, node) => sum + node.length, 0),
  )
  const nodes = path.map(readWireNode).reverse()
  const leaf = nodes.at(-1)
  const firstLeafAt = nodes.findIndex((node) => node.kind !== 'inner')
  if (!leaf || leaf.kind === 'inner' || firstLeafAt < Math.max(1, nodes.length - 1)) {
    throw malformed('a wire path is one leaf and then inner nodes up to the root')
  }
  if (leaf.key !== wanted) {
    throw new ProofError('leaf-mismatch', `The path ends at key ${leaf.key}, not at ${wanted}.`)
  }
  const tree = leaf.kind === 'state' ? 'state' : 'transactions'
  let expected: string | undefined = rootOf(complete, tree)
  for (const [depth, node] of nodes.entries()) {
    if (node.hash !== expected) throw brokenLink(node, nodes[depth - 1], depth)
    if (node.kind === 'inner') expected = node.child(digitAt(wanted, depth))
  }
  return makeProof(complete, parseClaim({ kind: 'keys', keys: [wanted], tree }), {
    rootHash: nodes[0].hash,
    open: (_hash, at) => nodes[at.length],
  })
}

function brokenLink(node: TreeNode, parent: TreeNode | undefined, depth: number): ProofError {
  const isOnOtherBranch =
    parent?.kind === 'inner' && parent.children().some(({ hash }) => hash === node.hash)
  return isOnOtherBranch
    ? new ProofError('path-mismatch', `At depth ${depth} the path leaves the way to the key.`)
    : new ProofError('unlinked-node', `Nothing above it names the node at depth ${depth}.`)
}

function writeWireNode(node: TreeNode): Uint8Array {
  const whole = (type: number) =>
    concatBytes(node.payload.subarray(PREFIX_BYTES), Uint8Array.of(type))
  if (node.kind !== 'inner') return whole(WireType[node.kind === 'state' ? 'state' : 'transaction'])
  const children = node.children()
  if (children.length >= FEWEST_CHILDREN_IN_FULL) return whole(WireType.inner)
  const pairs = children.flatMap(({ branch, hash }) => [fromHex(hash), Uint8Array.of(branch)])
  return concatBytes(...pairs, Uint8Array.of(WireType.sparseInner))
}

function readWireNode(bytes: Uint8Array, index: number): TreeNode {
  const reader = new ByteReader(bytes.subarray(0, -1), (problem) =>
    malformed(`in wire node ${index + 1}, ${problem}`),
  )
  const type = bytes.at(-1)
  if (type === WireType.state || type === WireType.transaction) {
    const value = reader.bytes(Math.max(0, reader.remaining - HASH_BYTES))
    const tree = type === WireType.state ? 'state' : 'transactions'
    return leafNode(tree, reader.bytes(HASH_BYTES), value)
  }
  const children = new Map<number, Uint8Array>()
  if (type === WireType.inner) {
    while (children.size < BRANCH_COUNT) children.set(children.size, reader.bytes(HASH_BYTES))
    reader.expectEnd()
  } else if (type === WireType.sparseInner) {
    while (reader.remaining > 0) {
      const hash = reader.bytes(HASH_BYTES)
      const branch = reader.u8()
      if (branch >= BRANCH_COUNT || children.has(branch)) {
        throw reader.corrupt(`branch ${branch} is repeated or does not exist`)
      }
      children.set(branch, hash)
    }
  } else {
    throw reader.corrupt("the last byte names no node of a closed ledger's trees")
  }
  return innerNode(children)
}
