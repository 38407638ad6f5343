// Finding one's way in a tree that may have holes, past the chains of nodes with one branch each.
import type { NodeId } from './node-id.js'
import type { InnerNode, PlacedNode } from './nodes.js'
import type { SHAMap } from './shamap.js'

/** The inner nodes on the way to a path, as far as they can be read. */
export function ancestorsOf(
  map: SHAMap,
  path: string,
  onRead?: (id: NodeId) => void,
): PlacedNode<InnerNode>[] {
  const ancestors: PlacedNode<InnerNode>[] = []
  try {
    for (const { id, node } of map.path(path.padEnd(64, '0'))) {
      onRead?.(id)
      if (
        node.kind !== 'inner' ||
        !path.startsWith(id.path) ||
        (id.depth > 0 && id.depth >= path.length)
      )
        break
      ancestors.push({ id, node })
      if (id.depth + 1 >= path.length) break
    }
  } catch (error) {
    // Any other node that cannot be read is shown in its branch.
    if (ancestors.length === 0) throw error
  }
  return ancestors
}

export const isChain = ({ node }: PlacedNode): boolean =>
  node.kind === 'inner' && node.children().length === 1

/** The path of a branch; or, if it is the only one of its node, the first below it that is not. */
export function forkBelow(map: SHAMap, start: string): string {
  let path = start
  for (let parent = ancestorsOf(map, path).at(-1); parent && isChain(parent);) {
    try {
      const child = map.fetchChild(parent, parent.node.children()[0].branch)
      if (child?.node.kind !== 'inner') break
      parent = { id: child.id, node: child.node }
      path = child.id.child(child.node.children()[0]?.branch ?? 0).path
    } catch {
      break // Whoever reads the path will meet the same error.
    }
  }
  return path
}

/** The path of the branch that leads to `path` from the nearest node above its parent with several. */
export function forkAbove(map: SHAMap, path: string): string {
  const fork = ancestorsOf(map, path)
    .slice(0, -1)
    .findLast((placed) => !isChain(placed))
  return path.slice(0, (fork?.id.depth ?? 0) + 1)
}
