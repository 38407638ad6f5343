import { fromHex, HASH_BYTES } from '../bytes/hex.js'
import { KernelInstance } from '../bytes/kernel.js'
import { MAX_SUBTREE_BYTES, MAX_SUBTREE_NODES, type PayloadList } from '../nodestore/node-store.js'
import { BRANCH_DIGITS, KEY_DIGITS } from './node-id.js'

type Calls = Record<'placeNodes' | 'checkHashes', (...numbers: number[]) => number>

/**
 * All the nodes of one subtree, parents first, as a store gave them in one piece. It has a kernel of
 * its own, so that they can stay where they were checked.
 */
export class Subtree {
  readonly #kernel = new KernelInstance(MAX_SUBTREE_BYTES + 2 ** 20)
  count = 0
  /** Node `n` has the payload `bytes[starts[n]..ends[n]]`. */
  readonly bytes = this.#kernel.reserve(MAX_SUBTREE_BYTES)
  readonly starts = this.#kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
  readonly ends = this.#kernel.reserveArray(Int32Array, MAX_SUBTREE_NODES)
  readonly hashes = this.#kernel.reserve(MAX_SUBTREE_NODES * HASH_BYTES)
  // As `placeNodes` gives them.
  readonly #places = this.#kernel.reserveArray(Uint16Array, MAX_SUBTREE_NODES)
  readonly #pathBytes = this.#kernel.reserve(HASH_BYTES)
  #path = ''

  /** False unless the nodes pass every check of a walk, as those of `hash` at `path`. */
  load(list: PayloadList, hash: Uint8Array, path: string, verify: boolean): boolean {
    const { count, length } = list
    if (length > MAX_SUBTREE_BYTES) return false
    this.count = count
    this.#path = path
    this.bytes.set(list.bytes.subarray(0, length))
    this.starts.set(list.starts.subarray(0, count))
    this.ends.set(list.ends.subarray(0, count))
    this.hashes.set(hash)
    this.#pathBytes.set(fromHex(path.padEnd(KEY_DIGITS, '0')))
    const { placeNodes, checkHashes } = this.#kernel.calls as Calls
    const nodes = [this.bytes, this.starts, this.ends, this.hashes].map((it) => it.byteOffset)
    const [places, pathBytes] = [this.#places.byteOffset, this.#pathBytes.byteOffset]
    if (!placeNodes(count, ...nodes, places, pathBytes, path.length)) return false
    return !verify || list.isHashed === true || checkHashes(count, ...nodes) === 0
  }

  isLeaf(node: number): boolean {
    return (this.#places[node] & 1) === 1
  }

  leavesAfter(node: number): number {
    const places = this.#places
    let leaves = 0
    for (let at = node + 1; at < this.count; at++) leaves += places[at] & 1
    return leaves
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
