import {
  type FilePosition,
  isIndexFile,
  type NodeError,
  type NodeErrorCode,
  type StoreError,
} from '../base/errors.js'
import type { Remedy } from '../base/remedy.js'
import { NodeId } from '../shamap/node-id.js'
import type { TreeName } from '../shamap/nodes.js'

/**
 * What is wrong.
 * - `missing`, `corrupt`, `misplaced`: a node is not stored, is not what its hash says, or hangs
 *   under the wrong branch.
 * - `header`: the header object, or its row in `ledger.db`, does not give the ledger's hash.
 * - `catalog`: a file cannot be read: `ledger.db`, `transaction.db`, a file of an archive, or the
 *   nodestore as a whole.
 * - `rows`: one of those files, or an archive's index, has missing, extra or wrong rows.
 * - `parent`: the ledger listed before this one is not its parent.
 * - `directory`, `nft-page`, `supply`: a deep check failed.
 */
export type ProblemKind =
  | 'missing'
  | 'corrupt'
  | 'misplaced'
  | 'header'
  | 'catalog'
  | 'rows'
  | 'parent'
  | 'directory'
  | 'nft-page'
  | 'supply'

/** One fault that verifying found. */
export interface Problem extends FilePosition {
  /** What is wrong, for programs. */
  readonly kind: ProblemKind
  /** The ledger that has it. Undefined for `catalog`. */
  readonly ledgerSequence?: number
  /** The hash of the node at fault, or else of the ledger. Empty for `catalog`. */
  readonly hash: string
  /** The node's tree path, or the key of the entry at fault. Otherwise empty, as for a root. */
  readonly path: string
  /** For a node: its tree. */
  readonly tree?: TreeName
  /** For a node: the lowest key that is lost with it. */
  readonly firstKey?: string
  /** For a node: the highest key that is lost with it. */
  readonly lastKey?: string
  /** What is wrong, for people. */
  readonly message: string
  /** Has `reindex` if the fault is in a file that can be rebuilt. */
  readonly remedies?: readonly Remedy[]
}

const NODE_KINDS: Record<NodeErrorCode, ProblemKind> = {
  NODE_MISSING: 'missing',
  NODE_CORRUPT: 'corrupt',
  NODE_MISPLACED: 'misplaced',
}

export function holeProblem(hole: NodeError, tree: TreeName): Problem {
  const { hash, path, message } = hole
  const { firstKey, lastKey } = new NodeId(path)
  const kind = NODE_KINDS[hole.code]
  return { kind, hash, path, tree, firstKey, lastKey, ...positionOf(hole), message }
}

export function catalogProblem(error: StoreError): Problem {
  return { kind: 'catalog', hash: '', path: '', ...positionOf(error), message: error.message }
}

/** Where a fault lies, and the remedy if that file can be rebuilt. */
export const positionOf = ({
  file,
  offset,
}: FilePosition): Pick<Problem, keyof FilePosition | 'remedies'> => ({
  ...(isIndexFile(file) && { remedies: ['reindex'] }),
  ...(file !== undefined && { file }),
  ...(offset !== undefined && { offset }),
})

/** Whether a problem is a loss of stored data, as against a flaw in data that its hashes prove. */
export const isLoss = ({ kind, tree }: Problem): boolean => tree !== undefined || kind === 'header'
