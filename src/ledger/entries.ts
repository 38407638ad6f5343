import { invalid } from '../base/errors.js'
import { fromHex, type HashLike, isHex, parseHash } from '../bytes/hex.js'
import { Definitions } from '../protocol/definitions.js'
import { type Entry, makeEntry } from '../protocol/entry.js'
import { typeFilter } from '../protocol/entry-type.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { IterationOptions, SHAMap } from '../shamap/shamap.js'
import { TreeWalk } from '../shamap/walk.js'
import { decodeEntryFast, entryBytes } from './fast-json.js'

/** Which entries to visit. */
export interface EntryOptions<Type extends string = string> extends IterationOptions {
  /** One type or several, by name or by the server's RPC name. */
  readonly type?: Type | readonly Type[]
}

export function entryOf(key: string, bytes: Uint8Array, definitions: Definitions): Entry {
  return makeEntry(key, bytes, definitions, decodeEntryFast)
}

/**
 * The entry with this key and serialized form, as bytes or hex: the value of a state tree's leaf, or
 * the `data` of a binary dump. What the definitions cannot explain is listed in its `json.unknown`.
 */
export function parseEntry(
  key: HashLike,
  data: Uint8Array | string,
  definitions: Definitions = Definitions.xrpl,
): Entry {
  if (data instanceof Uint8Array) return entryOf(parseHash(key), new Uint8Array(data), definitions)
  if (typeof data === 'string' && isHex(data) && data.length % 2 === 0) {
    return entryOf(parseHash(key), fromHex(data), definitions)
  }
  throw invalid("An entry's data must be bytes, or an even number of hex digits.")
}

// An allocation for each entry is slow, and an entry that is kept would pin a whole batch.
const SLAB_BYTES = 8192
let slab = new Uint8Array(0)
let slabUsed = 0

/** A copy of an entry's bytes that outlives the batch that they were read in. */
export function keptBytes(source: Uint8Array): Uint8Array {
  if (slabUsed + source.length > slab.length) {
    slab = new Uint8Array(Math.max(SLAB_BYTES, source.length))
    slabUsed = 0
  }
  slab.set(source, slabUsed)
  return slab.subarray(slabUsed, (slabUsed += source.length))
}

/**
 * The entry at a walk's current leaf, with its own copy of the bytes.
 * @internal
 */
export function entryAt(walk: TreeWalk, definitions: Definitions): Entry {
  return entryOf(walk.key, keptBytes(entryBytes(walk)), definitions)
}

export function* entriesOf(
  state: SHAMap,
  definitions: Definitions,
  options: EntryOptions,
  isOneOfMany = false,
): Generator<Entry> {
  const isWanted = typeFilter(options.type, definitions)
  if (options.reverse) {
    for (const [key, bytes] of state.entries(options)) {
      if (isWanted(bytes, 0)) yield entryOf(key, bytes, definitions)
    }
    return
  }
  const walk = new TreeWalk(state, options, { isOneOfMany, mayBypassIndex: true })
  for (let kind = walk.next(); kind; kind = walk.next()) {
    if (kind === 'hole') throw walk.hole
    if (kind === 'leaf' && isWanted(walk.bytes, walk.start + PREFIX_BYTES)) {
      yield entryAt(walk, definitions)
    }
  }
}
