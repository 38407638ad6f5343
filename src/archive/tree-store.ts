// One tree of an archive as a store, which is asked for each node by its path.
import { type FilePosition, unlessDamaged } from '../base/errors.js'
import { HASH_BYTES } from '../bytes/hex.js'
import type {
  HexRange,
  NodeStore,
  PayloadBatch,
  PayloadList,
  StoreInfo,
} from '../nodestore/node-store.js'
import type { Region } from './region.js'

/** The regions of one tree. */
export interface TreeRegions {
  /** The file to blame. */
  readonly path: string
  /** A region that a path lies in or beneath: the root's, unless one knows better. */
  above(path: string): Region
  /** The region beneath a slot. Without this, the tree is one region. */
  at?(path: string, hash: Uint8Array): Region
  /** Hears of the regions that are about to be asked for. */
  gather?(paths: readonly string[]): void
  /** Hears of the keys that a scan will read later. */
  announce?(ranges: readonly HexRange[]): void
}

export class TreeStore implements NodeStore {
  readonly expect: NodeStore['expect']
  #regions: TreeRegions | undefined

  /** `open` is called at the first read. Undefined means that the archive lacks the tree. */
  constructor(
    private readonly open: () => TreeRegions | undefined,
    private readonly whole?: NodeStore,
    isRemote = false,
  ) {
    if (!isRemote) return
    this.expect = (ranges) => unlessDamaged(() => (this.#regions ??= open())?.announce?.(ranges))
  }

  fetch(hash: Uint8Array, path?: string): Uint8Array | undefined {
    const regions = (this.#regions ??= this.open())
    if (!regions) return undefined
    const region = descend(regions, regions.above(path ?? ''), path ?? '')
    if (region?.isFound(hash))
      return Uint8Array.from(region.bytes.subarray(region.start, region.end))
    return path === undefined ? this.whole?.fetch(hash) : undefined
  }

  fetchBatch(batch: PayloadBatch): void {
    // The walk asks for what is left one by one, and then hears which nodes are lost.
    unlessDamaged(() => {
      const regions = (this.#regions ??= this.open())
      if (regions && batch.pathOf) this.#fill(regions, batch as Required<PayloadBatch>)
    })
  }

  fetchSubtree(
    hash: Uint8Array,
    _: boolean,
    __?: NodeStore,
    pathOf?: () => string,
  ): PayloadList | undefined {
    return unlessDamaged(() => {
      const regions = (this.#regions ??= this.open())
      const path = pathOf?.() ?? ''
      const region = regions && descend(regions, regions.above(path), path)
      return region?.isFound(hash) ? region.foundSubtree() : undefined
    })
  }

  #fill(regions: TreeRegions, batch: Required<PayloadBatch>): void {
    const put = (region: Region | undefined, slot: number) => {
      if (region?.isFound(batch.hashes, slot * HASH_BYTES)) {
        batch.put(slot, region.bytes, region.start, region.end)
      }
    }
    // The tops of regions wait until all are known, so that their frames are read together.
    const tops: { slot: number; path: string }[] = []
    let region: Region | undefined
    for (let slot = 0; slot < batch.count; slot++) {
      if (batch.has(slot)) continue
      const path = batch.pathOf(slot)
      if (!region || !path.startsWith(region.path)) region = regions.above(path)
      region = descend(regions, region, path, false)
      if (region && region.slotDepth > 0) tops.push({ slot, path })
      else put(region, slot)
    }
    if (tops.length > 1) regions.gather?.(tops.map(({ path }) => path))
    for (const { slot, path } of tops) put(descend(regions, regions.above(path), path), slot)
  }

  locate(): FilePosition | undefined {
    return this.#regions && { file: this.#regions.path }
  }

  scan(): [] {
    return []
  }

  describe(): StoreInfo[] {
    return this.whole?.describe() ?? []
  }

  async close(): Promise<void> {}
}

/**
 * The region that has found the node at a path, or undefined if there is no such node. Unless
 * `entersLast`, it stops at a slot that has the very path.
 */
function descend(
  regions: TreeRegions,
  from: Region,
  path: string,
  entersLast = true,
): Region | undefined {
  for (let region: Region | undefined = from; region;) {
    if (!region.find(path)) break
    const depth: number = region.slotDepth
    if (depth === 0 || (depth === path.length && !entersLast)) return region
    region = regions.at?.(path.slice(0, depth), region.foundHash())
  }
  return undefined
}
