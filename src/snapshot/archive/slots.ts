// The slots of the newest state, and how a ledger changes them.
import { slotKeyText } from '../../archive/state.js'
import { digitAt } from '../../bytes/hex.js'
import { INNER_BYTES, isInner, type PlacedNode } from '../../shamap/nodes.js'
import type { SHAMap } from '../../shamap/shamap.js'
import { type CutLimits, cutRegion, type Slot } from './cut.js'

/** By path: a slot's new hash, or undefined if it goes. */
export type SlotPlan = Map<string, string | undefined>

/** A changed key in hex, and the size of its new value. */
export type KeyChange = readonly [key: string, bytes: number]

// A region is weighed again about whenever this many times its limit has been written to it.
const WRITES_PER_WEIGHING = 4

export class Slots {
  readonly #hashes = new Map<string, string>()
  /** The slots of each region, by the region's path. */
  readonly #owned = new Map<string, Set<string>>()
  /** The lengths that paths have had, ascending. */
  #depths: number[] = []

  constructor(
    slots: readonly Slot[],
    private readonly limits: CutLimits,
  ) {
    for (const { path, hash } of slots.toSorted((a, b) => a.path.length - b.path.length)) {
      this.#enter(path, hash)
    }
  }

  /** The deepest slot whose path is a start of this one. */
  above(path: string): Slot | undefined {
    for (let i = this.#depths.length - 1; i >= 0; i--) {
      const start = path.slice(0, this.#depths[i])
      const hash = this.#depths[i] <= path.length && this.#hashes.get(start)
      if (hash) return { path: start, hash }
    }
    return undefined
  }

  /** Each slot's hash by the hex of its key in a table. */
  records(): SlotPlan {
    return new Map([...this.#hashes].map(([path, hash]) => [this.#keyOf(path), hash]))
  }

  /** Works out the slots of the next state from its tree. It changes nothing yet. */
  plan(tree: SHAMap, changes: readonly KeyChange[]): SlotPlan {
    const written = new Map<string, number>()
    for (const [key, bytes] of changes) {
      let path = this.#ownerOf(key)
      written.set(path, (written.get(path) ?? 0) + bytes + INNER_BYTES)
      while (path && !written.has((path = this.#ownerOf(path)))) written.set(path, 0)
    }
    const plan: SlotPlan = new Map()
    const nodeAt = finderIn(tree)
    for (const [path, bytes] of written) {
      const placed = nodeAt(path)
      const top = placed && isInner(placed) ? placed : undefined
      if (path && top?.node.hash !== this.#hashes.get(path)) plan.set(path, top?.node.hash)
      // Chance decides when a region is weighed. Its hash stands in for a random number, so the result
      // does not depend on how the ledgers were divided among runs.
      const odds = WRITES_PER_WEIGHING * this.limits.regionBytes
      if (top && parseInt(top.node.hash.slice(0, 8), 16) % odds < bytes) this.#cut(tree, top, plan)
    }
    return plan
  }

  /** Carries out a plan, and returns the records that change. A slot's key names its region. */
  apply(plan: SlotPlan): SlotPlan {
    const records: SlotPlan = new Map()
    const move = (paths: readonly string[], change: () => void) => {
      for (const path of paths) {
        records.set(this.#keyOf(path), undefined)
        this.#owned.get(this.#ownerOf(path))?.delete(path)
      }
      change()
      for (const path of paths) {
        const hash = this.#hashes.get(path)
        if (hash) records.set(this.#enter(path, hash), hash)
      }
    }
    for (const [path, hash] of plan) {
      if (!hash) {
        move([path, ...(this.#owned.get(path) ?? [])], () => this.#hashes.delete(path))
        this.#owned.delete(path)
        continue
      }
      const siblings = this.#hashes.has(path) ? [] : (this.#owned.get(this.#ownerOf(path)) ?? [])
      const beneath = [...siblings].filter((other) => other.startsWith(path))
      move(beneath, () => records.set(this.#enter(path, hash), hash))
    }
    return records
  }

  #cut(tree: SHAMap, top: PlacedNode, plan: SlotPlan): void {
    const { path } = top.id
    const { chosen, left } = cutRegion(tree, top, (at) => this.#hashes.has(at), this.limits)
    for (const slot of chosen) plan.set(slot.path, slot.hash)
    // A region that has only slots left gives them to the one above, which saves a step.
    const above = this.#owned.get(this.#ownerOf(path))?.size ?? 0
    if (path.length > 1 && left.bytes === 0 && above + left.slots <= this.limits.slots) {
      plan.set(path, undefined)
    }
  }

  #enter(path: string, hash: string): string {
    if (!this.#depths.includes(path.length)) {
      this.#depths = [...this.#depths, path.length].sort((a, b) => a - b)
    }
    this.#hashes.set(path, hash)
    const owner = this.#ownerOf(path)
    this.#owned.set(owner, (this.#owned.get(owner) ?? new Set<string>()).add(path))
    return this.#keyOf(path)
  }

  #ownerOf(path: string): string {
    return this.above(path.slice(0, -1))?.path ?? ''
  }

  #keyOf(path: string): string {
    return slotKeyText(this.#ownerOf(path).length, path)
  }
}

/** Finds nodes by path, and reads each only once. */
function finderIn(tree: SHAMap): (path: string) => PlacedNode | undefined {
  const found = new Map<string, PlacedNode | undefined>([['', tree.fetchRoot()]])
  return function nodeAt(path): PlacedNode | undefined {
    if (found.has(path)) return found.get(path)
    const parent = nodeAt(path.slice(0, -1))
    const placed = parent && tree.fetchChild(parent, digitAt(path, path.length - 1))
    found.set(path, placed)
    return placed
  }
}
