import { NodeError } from '../base/errors.js'
import { Pacer } from '../base/stream.js'
import { type ComparedTree, compareTrees, leafOf } from '../shamap/diff.js'
import type { SHAMap } from '../shamap/shamap.js'
import { holeProblem, type Problem } from './problem.js'

/** All that is known of a state tree once it is checked. */
export interface CheckedTree {
  readonly map: SHAMap
  /** The leaves that could be read. */
  readonly entries: number
  /** By tree path. */
  readonly holes: ReadonlyMap<string, Problem>
}

/** A tree with more holes than this is not remembered, and the next is checked in full. */
export const MAX_REMEMBERED_HOLES = 100_000

// Past this share of a tree, the batched walk of all of it is the faster way.
const MAX_CHANGED_SHARE = 1 / 16
const ALWAYS_AFFORDABLE_STEPS = 20_000

/**
 * Checks a tree by reading only where it differs from one already checked. The holes of the
 * subtrees that they share carry over. Undefined if they differ too much for that to pay.
 */
export async function checkChanges(
  map: SHAMap,
  base: CheckedTree,
  signal: AbortSignal | undefined,
): Promise<CheckedTree | undefined> {
  const maxSteps = Math.max(ALWAYS_AFFORDABLE_STEPS, base.entries * MAX_CHANGED_SHARE)
  const holes = new Map(base.holes)
  let { entries } = base
  const before: ComparedTree = {
    rootHash: base.map.rootHash,
    fetchAt(hash, id) {
      if (!base.holes.has(id.path)) return base.map.fetchAt(hash, id)
      holes.delete(id.path)
      return undefined
    },
  }
  const after: ComparedTree = {
    rootHash: map.rootHash,
    fetchAt(hash, id) {
      try {
        return map.fetchAt(hash, id)
      } catch (error) {
        if (!(error instanceof NodeError) || id.depth === 0) throw error
        holes.set(id.path, holeProblem(error, 'state'))
        return undefined
      }
    },
  }

  const pacer = new Pacer(signal)
  let steps = 0
  try {
    for (const change of compareTrees(before, after)) {
      if (++steps > maxSteps || holes.size > MAX_REMEMBERED_HOLES) return undefined
      if (pacer.isDue) await pacer.pause()
      if (leafOf(change.after)) entries++
      if (leafOf(change.before)) entries--
    }
  } catch (error) {
    // The new root is lost, or a server has rotated the old tree away since it was checked.
    if (error instanceof NodeError) return undefined
    throw error
  }
  const inKeyOrder = [...holes].sort(([a], [b]) => (a < b ? -1 : 1))
  return { map, entries, holes: new Map(inKeyOrder) }
}
