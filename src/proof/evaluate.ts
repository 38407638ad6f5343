import { fromHex, toHex, ZERO_HASH } from '../bytes/hex.js'
import type { TreeNode } from '../shamap/nodes.js'
import { type Claim, treeOf } from './claim.js'
import { foldNodes, parseProof, type Proof, type ProofNode } from './proof.js'
import { ProofError } from './rejection.js'
import { innerNode, leafNode, rootOf, type Tree } from './tree.js'

/**
 * The root hash that a proof's nodes lead to; all zeros if it has none. This says nothing of the
 * claim or the ledger: `checkProof` does. Throws a `ProofError` if the nodes form no tree.
 */
export function evaluate(proof: Proof): string {
  return rebuild(parseProof(proof)).rootHash
}

function rebuild({ claim, nodes }: Proof): { rootHash: string; opened: Map<string, TreeNode> } {
  const opened = new Map<string, TreeNode>()
  const keep = (path: string, node: TreeNode) => {
    opened.set(path, node)
    return fromHex(node.hash)
  }
  const hashOfEnd = (node: ProofNode): Uint8Array => {
    if ('hash' in node) return fromHex(node.hash)
    const { path, key, value } = node
    if (key.startsWith(path)) return keep(path, leafNode(treeOf(claim), fromHex(key), value))
    throw new ProofError('leaf-mismatch', `The leaf of key ${key} does not belong at ${path}.`)
  }
  if (nodes.length === 0) return { rootHash: ZERO_HASH, opened }
  const root = foldNodes(nodes, hashOfEnd, (path, children) => keep(path, innerNode(children)))
  return { rootHash: toHex(root), opened }
}

/** The part of the header's tree that a parsed proof reveals, for reading `claim` from. */
export function revealedTree(proof: Proof, claim: Claim): Tree {
  const tree = treeOf(proof.claim)
  const { rootHash, opened } = rebuild(proof)
  const expected = rootOf(proof.header, tree)
  if (rootHash !== expected) {
    throw new ProofError(
      'unlinked-node',
      `The proof's nodes lead to root ${rootHash}, but its header names ${expected}.`,
    )
  }
  if (treeOf(claim) !== tree) {
    throw new ProofError('path-mismatch', `The proof opens only the ledger's ${tree} tree.`)
  }
  const isPathsOnly = claim.kind === 'keys' && !claim.neighbours
  return {
    rootHash,
    open(_hash, path) {
      const node = opened.get(path)
      if (node) return node
      throw new ProofError(
        isPathsOnly ? 'path-mismatch' : 'incomplete-range',
        `The claim depends on the keys that start with ${path}, and the proof does not show them.`,
      )
    },
  }
}
