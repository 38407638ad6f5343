import { NodeError } from '../base/errors.js'
import { finish, type Steps } from '../base/stream.js'
import type { PlacedNode } from './nodes.js'
import type { SHAMap } from './shamap.js'

const PROBES = 16

/**
 * Roughly how many leaves a map has, from a few descents: each multiplies the numbers of branches
 * on its way. The same tree always gives the same figure.
 */
export const estimateLeaves = (map: SHAMap): number => finish(estimateSteps(map))

/** The same, with a step for each node. */
export function* estimateSteps(map: SHAMap): Steps<number> {
  let total = 0
  for (let probe = 0; probe < PROBES; probe++) {
    let leaves = 1
    try {
      let placed: PlacedNode | undefined = map.fetchRoot()
      while (placed?.node.kind === 'inner') {
        const children = placed.node.children()
        const turn = placed.id.depth === 0 ? probe : parseInt(placed.node.hash.slice(0, 6), 16)
        leaves *= children.length
        placed = map.fetchChild(placed, children[turn % children.length]?.branch)
        yield
      }
    } catch (error) {
      if (!(error instanceof NodeError)) throw error
    }
    total += leaves
  }
  return Math.round(total / PROBES)
}
