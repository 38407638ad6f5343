import { InputError } from '../base/errors.js'
import { ZERO_HASH } from '../bytes/hex.js'
import { BRANCH_DIGITS } from '../shamap/node-id.js'
import type { TreeNode } from '../shamap/nodes.js'
import { type Claim, type ClaimLike, parseClaim } from './claim.js'
import { revealedTree } from './evaluate.js'
import { limitMaking } from './limits.js'
import { parseProof, type Proof, type ProofNode } from './proof.js'
import { Reading } from './reading.js'
import { ProofError } from './rejection.js'
import type { Tree } from './tree.js'

/** The smallest proof of a claim: the root, and the nodes that reading the claim opens. */
export function makeProof(header: Proof['header'], claim: Claim, source: Tree): Proof {
  const opened = new Map<string, TreeNode>()
  let leafBytes = 0
  const tree: Tree = {
    rootHash: source.rootHash,
    open(hash, path) {
      let node = opened.get(path)
      if (node) return node
      opened.set(path, (node = source.open(hash, path)))
      limitMaking('nodes', opened.size)
      if (node.kind !== 'inner') limitMaking('bytes', (leafBytes += node.value.length))
      return node
    },
  }
  new Reading(tree, claim)

  const nodes: ProofNode[] = []
  const list = (hash: string, path: string): void => {
    const node = path === '' ? tree.open(hash, path) : opened.get(path)
    if (!node) nodes.push({ path, hash })
    else if (node.kind !== 'inner') {
      nodes.push({ path, key: node.key, value: new Uint8Array(node.value) })
    } else {
      for (const child of node.children()) list(child.hash, path + BRANCH_DIGITS[child.branch])
    }
  }
  if (tree.rootHash !== ZERO_HASH) list(tree.rootHash, '')
  return { header, claim, nodes }
}

/**
 * A proof of a smaller claim, such as part of a range or one of its keys, made without the
 * database. It is the very proof that `prove` gives for that claim. Throws `NOT_COVERED` if the
 * claim depends on something that `proof` does not show.
 */
export function narrowProof(proof: Proof, claim: ClaimLike): Proof {
  const smaller = parseClaim(claim)
  const parsed = parseProof(proof)
  try {
    return makeProof(parsed.header, smaller, revealedTree(parsed, smaller))
  } catch (error) {
    const verdict = error instanceof ProofError && error.verdict
    if (verdict !== 'path-mismatch' && verdict !== 'incomplete-range') throw error
    throw new InputError(
      'NOT_COVERED',
      `${(error as ProofError).message} Narrow to a part of what it proves.`,
    )
  }
}
