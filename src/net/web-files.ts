import { join } from 'node:path'
import { closed, invalid } from '../base/errors.js'
import { Lru } from '../base/lru.js'
import { mayWait, NotYet } from '../base/waiting.js'
import { checkPiece, type FilePiece, type FileSet, type FinishedFile } from '../bytes/file-set.js'
import { quote } from '../bytes/hex.js'
import { cacheFolder } from '../files/cache-folder.js'
import { webAddress } from './address.js'
import { BLOCK_BYTES, BlockCache } from './block-cache.js'
import { type Patience, USUAL_PATIENCE } from './attempt.js'
import { Downloader } from './downloader.js'

const DEFAULT_CACHE_MB = 1024
const BLOCKS_IN_MEMORY = 1024
const MAX_BLOCKS_AHEAD = 512
const MAX_BLOCKS_PER_REQUEST = 64
// A caller that does not wait learns of a failure on its next try, if that comes this soon.
const FAILURE_KEPT_MS = 5000

/** One block of a file. */
interface Block {
  readonly file: FinishedFile
  /** The file's name in the cache. */
  readonly key: string
  readonly number: number
  readonly id: string
}

/** A block that is in memory, on its way, or could not be had. */
interface Fetch {
  bytes?: Uint8Array
  error?: Error
  failedAt?: number
  /** Set while it is on its way. */
  arrived?: Promise<void>
}

/** Files on a static web host, read by range requests through a cache in memory and one on disk. */
export class WebFiles implements FileSet {
  readonly root: string
  readonly isRemote = true
  readonly #disk: BlockCache
  readonly #downloader: Downloader
  /** By block ID. */
  readonly #fetches = new Lru<Fetch>(BLOCKS_IN_MEMORY)
  #blocksOnTheirWay = 0
  #isClosed = false

  constructor(url: string, patience: Patience = USUAL_PATIENCE) {
    this.root = webAddress(url).shown
    const cache = { folder: join(cacheFolder(), 'blocks-1'), maxBytes: cacheBytes() }
    this.#disk = new BlockCache(cache)
    this.#downloader = new Downloader({ url, cache, patience })
  }

  readLatest(name: string, maxBytes: number): Uint8Array | undefined {
    if (this.#isClosed) throw closed(this.root)
    const reply: { parts?: Uint8Array[]; error?: Error } = {}
    this.#downloader.order({ name, maxBytes }, (parts, error) => {
      Object.assign(reply, { parts, error })
    })
    this.#downloader.waitUntil(() => reply.parts !== undefined)
    if (reply.error) throw reply.error
    return reply.parts?.at(0)
  }

  fetchLatest(name: string, maxBytes: number, onArrival: (bytes: Uint8Array) => void): void {
    if (this.#isClosed) return
    this.#downloader.order({ name, maxBytes }, (parts) => parts.forEach(onArrival))
  }

  read(pieces: readonly FilePiece[]): Uint8Array[] {
    if (this.#isClosed) throw closed(this.root)
    for (const piece of pieces) checkPiece(piece, this.root)
    const blocks = pieces.map((piece) => this.#blocksOf(piece))
    const fetches = this.#fetch(blocks.flat(), true)
    const all = [...fetches.values()]
    const awaited = all.flatMap(({ arrived }) => arrived ?? [])
    // A read that memory cannot hold would be gone again by the second try.
    if (awaited.length > 0 && !mayWait() && all.length <= MAX_BLOCKS_AHEAD) {
      throw new NotYet(Promise.all(awaited).then(() => undefined))
    }
    for (const fetch of all) {
      if (fetch.arrived) this.#downloader.waitUntil(() => !fetch.arrived)
      if (fetch.error) throw fetch.error
    }
    return pieces.map(({ offset, length }, i) => {
      const result = new Uint8Array(length)
      for (const { id, number } of blocks[i]) {
        const bytes = fetches.get(id)?.bytes as Uint8Array
        const at = number * BLOCK_BYTES - offset
        result.set(bytes.subarray(Math.max(0, -at), length - at), Math.max(0, at))
      }
      return result
    })
  }

  prefetch(pieces: readonly FilePiece[]): void {
    if (this.#isClosed) return
    this.#downloader.collect()
    let room = (MAX_BLOCKS_AHEAD - this.#blocksOnTheirWay) * BLOCK_BYTES
    const fitting = pieces.filter(
      ({ file, offset, length }) => offset + length <= file.bytes && (room -= length) >= 0,
    )
    this.#fetch(
      fitting.flatMap((piece) => this.#blocksOf(piece)),
      false,
    )
  }

  forget(piece: FilePiece): boolean {
    for (const { id, key, number } of this.#blocksOf(piece)) {
      this.#fetches.delete(id)
      this.#disk.delete(key, number)
    }
    return true
  }

  close(): void {
    this.#isClosed = true
    this.#downloader.close(closed(this.root))
    this.#fetches.clear()
  }

  #blocksOf({ file, offset, length }: FilePiece): Block[] {
    const key = `${this.root}/${file.name} ${file.bytes}`
    const blocks: Block[] = []
    const end = length > 0 ? Math.min(offset + length, file.bytes) : 0
    for (let number = Math.floor(offset / BLOCK_BYTES); number * BLOCK_BYTES < end; number++) {
      blocks.push({ file, key, number, id: `${number} ${key}` })
    }
    return blocks
  }

  /** Finds each block in a cache or orders it, neighbours in one request. */
  #fetch(blocks: readonly Block[], isUrgent: boolean): Map<string, Fetch> {
    const fetches = new Map<string, Fetch>()
    const missing: Block[] = []
    for (const block of blocks) {
      if (fetches.has(block.id)) continue
      const fetch = this.#inMemory(block) ?? { bytes: this.#disk.get(block.key, block.number) }
      if (!fetch.bytes && !fetch.arrived && !fetch.error) missing.push(block)
      fetches.set(block.id, fetch)
    }
    for (const run of runsOf(missing)) {
      const members = run.map(({ id }) => fetches.get(id) as Fetch)
      this.#order(run[0], members, isUrgent)
    }
    for (const [id, fetch] of fetches) this.#fetches.set(id, fetch, 1)
    return fetches
  }

  #inMemory({ id }: Block): Fetch | undefined {
    const fetch = this.#fetches.get(id)
    if (fetch?.arrived) this.#downloader.collect()
    if (fetch?.failedAt === undefined) return fetch
    return !mayWait() && performance.now() - fetch.failedAt < FAILURE_KEPT_MS ? fetch : undefined
  }

  #order({ file, key, number: first }: Block, fetches: readonly Fetch[], isUrgent: boolean): void {
    const count = fetches.length
    this.#blocksOnTheirWay += count
    const arrived = new Promise<void>((resolve) => {
      this.#downloader.order({ file, key, first, count, isUrgent }, (parts, error) => {
        const failedAt = error && performance.now()
        for (const [i, fetch] of fetches.entries()) {
          Object.assign(fetch, { bytes: parts[i], error, failedAt, arrived: undefined })
        }
        this.#blocksOnTheirWay -= count
        resolve()
      })
    })
    for (const fetch of fetches) fetch.arrived = arrived
  }
}

/** Groups blocks that follow each other in a file. */
function runsOf(blocks: readonly Block[]): Block[][] {
  const sorted = blocks.toSorted((a, b) =>
    a.key === b.key ? a.number - b.number : a.key < b.key ? -1 : 1,
  )
  const runs: Block[][] = []
  for (const block of sorted) {
    const run = runs.at(-1)
    const follows = run?.[0].key === block.key && run[0].number + run.length === block.number
    if (follows && run.length < MAX_BLOCKS_PER_REQUEST) run.push(block)
    else runs.push([block])
  }
  return runs
}

function cacheBytes(): number {
  const text = process.env.SHAMAP_CACHE_MB?.trim() || String(DEFAULT_CACHE_MB)
  if (/^\d{1,7}$/.test(text)) return Number(text) * 2 ** 20
  throw invalid(`SHAMAP_CACHE_MB is ${quote(text)}. Set it to a whole number of megabytes, or 0.`)
}
