import { setImmediate } from 'node:timers/promises'
import { NodeError } from '../base/errors.js'
import { ZERO_HASH } from '../bytes/hex.js'
import { BRANCH_COUNT, NodeId } from '../shamap/node-id.js'
import { type InnerNode, isInner, type PlacedNode } from '../shamap/nodes.js'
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
const STEPS_BETWEEN_PAUSES = 2048

type Step = readonly [id: NodeId, before: string | undefined, after: string | undefined]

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
  const rootOf = (hash: string) => (hash === ZERO_HASH ? undefined : hash)
  const pending: Step[] = [[NodeId.root, rootOf(base.map.rootHash), rootOf(map.rootHash)]]

  for (let step, steps = 1; (step = pending.pop()); steps++) {
    if (steps > maxSteps || holes.size > MAX_REMEMBERED_HOLES) return undefined
    if (steps % STEPS_BETWEEN_PAUSES === 0) await setImmediate()
    signal?.throwIfAborted()
    const [id, beforeHash, afterHash] = step
    if (beforeHash === afterHash) continue

    const wasHole = beforeHash !== undefined && base.holes.has(id.path)
    if (wasHole) holes.delete(id.path)
    const before = wasHole ? undefined : tryFetch(base.map, beforeHash, id)
    // It could be read a moment ago, so a server has rotated its store since.
    if (before instanceof NodeError) return undefined
    let after = tryFetch(map, afterHash, id)
    if (after instanceof NodeError) {
      if (id.depth === 0) return undefined // Without a root, a full walk is one read.
      holes.set(id.path, holeProblem(after, 'state'))
      after = undefined
    }
    entries += leafCount(after) - leafCount(before)
    pending.push(...stepsBeneath(innerOf(before), innerOf(after)))
  }
  const inKeyOrder = [...holes].sort(([a], [b]) => (a < b ? -1 : 1))
  return { map, entries, holes: new Map(inKeyOrder) }
}

type Inner = PlacedNode<InnerNode> | undefined

const innerOf = (placed?: PlacedNode): Inner => (placed && isInner(placed) ? placed : undefined)
const leafCount = (placed?: PlacedNode): number => (placed && !isInner(placed) ? 1 : 0)

function tryFetch(map: SHAMap, hash: string | undefined, id: NodeId) {
  try {
    return hash === undefined ? undefined : map.fetchAt(hash, id)
  } catch (error) {
    if (error instanceof NodeError) return error
    throw error
  }
}

function* stepsBeneath(before: Inner, after: Inner): Generator<Step> {
  const id = after?.id ?? before?.id
  if (!id) return
  if (before && before.id.path !== id.path) {
    // Version 2 nodes with different prefixes. The old side is pushed last, so it is undone first.
    yield* stepsBeneath(undefined, after)
    yield* stepsBeneath(before, undefined)
    return
  }
  for (let branch = 0; branch < BRANCH_COUNT; branch++) {
    const [old, now] = [before?.node.child(branch), after?.node.child(branch)]
    if (old !== now) yield [id.child(branch), old, now]
  }
}
