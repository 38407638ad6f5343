import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, reserve } from '../../bytes/kernel.js'
import { prefixOf, readU32le } from './encoding.js'

const { xxph3, bloomHash } = kernel as {
  xxph3: (key: number, result: number) => void
  bloomHash: (key: number) => number
}
const scratch = reserve(HASH_BYTES)
const scratchAddress = scratch.byteOffset

/** A data block that a lookup needs. */
export interface PostponedBlock {
  readonly file: ReadOnlyFile
  readonly offset: number
  readonly length: number
  /** Searches it for the hash at `keys[at]`, once it has been read to an address of the kernel. */
  search(address: number, keys: Uint8Array, at: number): boolean
}

/** The hash being looked for, as it passes from file to file. A store reuses one. */
export class Lookup {
  keys: Uint8Array = new Uint8Array()
  at = 0
  prefix = 0
  useFilters = true
  /** Takes over the reading of a block: true ends the lookup there, and false passes the block by. */
  postpone: ((block: PostponedBlock) => boolean | undefined) | undefined
  /** What filters go by, as u32s: the two halves of today's hash, then the one before format 5. */
  readonly filterHashes = new Uint32Array(3)

  aim(keys: Uint8Array, at: number, useFilters: boolean): this {
    this.keys = keys
    this.at = at
    this.prefix = prefixOf(keys, at, HASH_BYTES)
    this.useFilters = useFilters
    for (let i = 0; i < HASH_BYTES; i++) scratch[i] = keys[at + i]
    this.filterHashes[2] = bloomHash(scratchAddress)
    xxph3(scratchAddress, scratchAddress)
    this.filterHashes[0] = readU32le(scratch, 0)
    this.filterHashes[1] = readU32le(scratch, 4)
    return this
  }
}

/** What a file holds under a key that is not a hash. A deletion has no value. */
export interface StoredEntry {
  readonly value: Uint8Array | undefined
}

/** Where a lookup found a value. A store reuses one, and its bytes last until the next read. */
export class Hit {
  bytes: Uint8Array = new Uint8Array()
  start = 0
  end = 0
  isDeletion = false
  file = ''
  /** Of the value's block in a table, or of its key in a log. */
  offset = 0
}
