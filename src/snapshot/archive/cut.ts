// Chooses the inner nodes whose hashes are stored as slots. Each slot costs 33 bytes whenever
// anything beneath it changes, and spares a lookup elsewhere from reading what is beneath it.
import { HASH_BYTES, toHex } from '../../bytes/hex.js'
import { SHAMapBuilder } from '../../shamap/builder.js'
import { INNER_BYTES, isInner, type PlacedNode, PREFIX_BYTES } from '../../shamap/nodes.js'
import { pathText } from '../../shamap/plain-node.js'
import type { SHAMap } from '../../shamap/shamap.js'

/** How large a region may grow. Readers do not depend on these. */
export interface CutLimits {
  /** The payloads of its nodes. */
  readonly regionBytes: number
  /** The same for a state that has no slots at all. */
  readonly rootBytes: number
  readonly slots: number
}

export const CUT_LIMITS: CutLimits = { regionBytes: 256 * 1024, rootBytes: 2 ** 21, slots: 6000 }

export interface Slot {
  readonly path: string
  readonly hash: string
}

/** An inner node, and what it would add to the region above it if it were no slot. */
export interface Weighed extends Slot {
  readonly bytes: number
  readonly slots: number
  readonly isSlot?: boolean
}

/** Weighs an inner node by its children, and makes slots of them if it would be too large. */
function weigh(
  { path, hash }: Slot,
  leafBytes: number,
  inners: readonly Weighed[],
  limits: CutLimits,
  chosen: Slot[],
): Weighed {
  const isRoot = path === ''
  let [bytes, slots] = [leafBytes, 0]
  for (const inner of inners) [bytes, slots] = [bytes + inner.bytes, slots + inner.slots]
  const isHeavy = bytes > (isRoot ? limits.rootBytes : limits.regionBytes)
  // Every lookup reads the root's region, so that one is kept to its 16 children.
  const isCrowded = slots > (isRoot ? 0 : limits.slots)
  for (const inner of isHeavy || isCrowded ? inners : []) {
    if (inner.isSlot || (inner.bytes === 0 && !isCrowded)) continue
    chosen.push({ path: inner.path, hash: inner.hash })
    bytes -= inner.bytes
    slots += 1 - inner.slots
  }
  return { path, hash, bytes: bytes > 0 ? bytes + INNER_BYTES : 0, slots }
}

/** The new slots that a region of a tree needs, and what is then left of it. */
export function cutRegion(
  tree: SHAMap,
  top: PlacedNode,
  isSlot: (path: string) => boolean,
  limits: CutLimits,
): { chosen: Slot[]; left: Weighed } {
  const chosen: Slot[] = []
  function visit(placed: PlacedNode): Weighed {
    const { id, node } = placed
    let leafBytes = 0
    const inners: Weighed[] = []
    const isTop = placed === top
    const slot = { path: id.path, hash: node.hash }
    if (!isTop && isSlot(id.path)) return { ...slot, bytes: 0, slots: 1, isSlot: true }
    for (const { branch, hash } of isInner(placed) ? placed.node.children() : []) {
      const child = tree.fetchAt(hash, id.child(branch))
      if (isInner(child)) inners.push(visit(child))
      else leafBytes += child.node.payload.length
    }
    return weigh(slot, leafBytes, inners, limits, chosen)
  }
  return { left: visit(top), chosen }
}

/** Hashes a whole state as it goes by, and chooses its slots. */
export class StateCutter {
  readonly slots: Slot[] = []
  readonly #builder = new SHAMapBuilder({ onNode: (hash) => this.#built(hash) })
  /** The children of the unfinished inner nodes above the last key, by depth. */
  readonly #open: { leafBytes: number; inners: Weighed[] }[] = []
  readonly #lastKey = new Uint8Array(HASH_BYTES)
  /** The depth of the deepest unfinished inner node. */
  #depth = 0
  /** The size of the last leaf, whose depth the next key decides. */
  #leafBytes = 0

  constructor(private readonly limits: CutLimits) {}

  /** The leaf's hash stands at `hashes[hashAt]`. */
  add(key: Uint8Array, value: Uint8Array, hashes: Uint8Array, hashAt: number): void {
    const last = this.#lastKey
    let at = 0
    while (at < HASH_BYTES - 1 && key[at] === last[at]) at++
    if (this.#leafBytes > 0) this.#placeLeaf(2 * at + Number((key[at] ^ last[at]) < 16))
    this.#builder.addHashed(key, hashes, hashAt)
    this.#leafBytes = PREFIX_BYTES + value.length + HASH_BYTES
    last.set(key)
  }

  /** Returns the root hash. */
  finish(): string {
    this.#placeLeaf(0)
    return this.#builder.finish()
  }

  #placeLeaf(sharedDigits: number): void {
    this.#depth = Math.max(this.#depth, sharedDigits)
    this.#at(this.#depth).leafBytes += this.#leafBytes
  }

  // The builder finishes the inner nodes above the last key from the deepest up.
  #built(hash: Uint8Array): void {
    const depth = this.#depth--
    const open = this.#at(depth)
    const slot = { path: pathText(this.#lastKey, 0, depth), hash: toHex(hash) }
    const weighed = weigh(slot, open.leafBytes, open.inners, this.limits, this.slots)
    open.leafBytes = open.inners.length = 0
    if (depth > 0) this.#at(depth - 1).inners.push(weighed)
  }

  #at(depth: number) {
    return (this.#open[depth] ??= { leafBytes: 0, inners: [] })
  }
}
