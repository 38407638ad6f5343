import { BRANCH_COUNT } from '../shamap/node-id.js'

interface LevelTally {
  leaves: number
  bytes: number
  readonly occupancy: number[]
}

/** Running counts for `ledgerStats`. It has no methods, because it travels between threads. */
export class Tally {
  /** By type name. */
  readonly entries = new Map<string, number>()
  readonly bytes = new Map<string, number>()
  /** Trust lines, by 20 raw bytes as Latin-1 text: only the distinct ones get encoded. */
  readonly currencies = new Map<string, number>()
  readonly issuers = new Map<string, number>()
  readonly levels: LevelTally[] = []
}

export function count(counts: Map<string, number>, name: string, amount = 1): void {
  counts.set(name, (counts.get(name) ?? 0) + amount)
}

export function levelOf({ levels }: Tally, depth: number): LevelTally {
  while (levels.length <= depth) {
    levels.push({ leaves: 0, bytes: 0, occupancy: Array<number>(BRANCH_COUNT + 1).fill(0) })
  }
  return levels[depth]
}

export function addTo(total: Tally, part: Tally): void {
  for (const table of ['entries', 'bytes', 'currencies', 'issuers'] as const) {
    for (const [name, amount] of part[table]) count(total[table], name, amount)
  }
  part.levels.forEach(({ leaves, bytes, occupancy }, depth) => {
    const level = levelOf(total, depth)
    level.leaves += leaves
    level.bytes += bytes
    occupancy.forEach((nodes, branches) => (level.occupancy[branches] += nodes))
  })
}
