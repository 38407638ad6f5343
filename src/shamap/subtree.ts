import { resized } from '../bytes/bytes.js'
import { fromHex, HASH_BYTES } from '../bytes/hex.js'
import { kernel, reserve } from '../bytes/kernel.js'
import { checkHashes, STAGE, stage } from './node-batch.js'
import { BRANCH_DIGITS, KEY_DIGITS } from './node-id.js'
import type { SHAMap } from './shamap.js'

const { placeNodes } = kernel as { placeNodes: (...numbers: number[]) => number }

const stagedPath = reserve(HASH_BYTES)
const stagedHashes = new Uint8Array(stage.hashes.buffer, STAGE.hashes, stage.hashes.byteLength)

/** All the nodes of one subtree, parents first, as a store gave them in one piece. */
export class Subtree {
  count = 0
  /** Node `n` has the payload `bytes[starts[n]..ends[n]]`. */
  bytes = new Uint8Array(0)
  starts = new Int32Array(0)
  ends = new Int32Array(0)
  hashes = new Uint8Array(0)
  // As `placeNodes` gives them.
  #places = new Uint16Array(0)
  #path = ''

  /** False unless the store has them together, and they pass every check of a walk. */
  load(map: SHAMap, hash: Uint8Array, pathOf: () => string, mayBypassIndex = false): boolean {
    const list = map.store.fetchSubtree?.(hash, mayBypassIndex, undefined, pathOf)
    if (!list) return false
    const { count, length } = list
    const path = (this.#path = pathOf())
    stage.bytes.set(list.bytes.subarray(0, length))
    stage.starts.set(list.starts.subarray(0, count))
    stage.ends.set(list.ends.subarray(0, count))
    stagedHashes.set(hash)
    stagedPath.set(fromHex(path.padEnd(KEY_DIGITS, '0')))
    const nodes = [count, STAGE.bytes, STAGE.starts, STAGE.ends, STAGE.hashes] as const
    if (!placeNodes(...nodes, STAGE.results, stagedPath.byteOffset, path.length)) return false
    if (map.verify && !list.isHashed && checkHashes(...nodes) > 0) return false

    this.count = count
    this.bytes = copied(stage.bytes, length, this.bytes)
    this.starts = copied(stage.starts, count, this.starts)
    this.ends = copied(stage.ends, count, this.ends)
    this.hashes = copied(stagedHashes, count * HASH_BYTES, this.hashes)
    this.#places = copied(stage.results, count, this.#places)
    return true
  }

  isLeaf(node: number): boolean {
    return (this.#places[node] & 1) === 1
  }

  /** Steps from the first node. */
  levelOf(node: number): number {
    return (this.#places[node] >> 5) - this.#path.length
  }

  pathOf(node: number): string {
    let digits = ''
    for (let at = node, level = this.levelOf(node); level > 0; at--) {
      if (this.levelOf(at) !== level) continue
      digits = BRANCH_DIGITS[(this.#places[at] >> 1) & 15] + digits
      level--
    }
    return this.#path + digits
  }
}

/** `target`, or a longer array, with the first `count` items of `source`. */
function copied<Items extends Uint8Array | Uint16Array | Int32Array>(
  source: Uint8Array | Uint16Array | Int32Array,
  count: number,
  target: Items,
): Items {
  const items = target.length < count ? resized(target, count + (count >> 2), 0) : target
  items.set(source.subarray(0, count))
  return items
}
