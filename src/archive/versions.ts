// The versions of one key in a table of the state. Each is a removal, a whole value, or a patch
// that makes the value from the one before.
import { ByteReader, type Complain } from '../bytes/reader.js'
import type { ByteSink } from '../bytes/sink.js'
import { readSlice, readVarint, writeVarint } from '../bytes/varint.js'
import { MAX_OBJECT_BYTES } from '../nodestore/node-store.js'

/** No more patches than this follow each other, which bounds the work of reading one version. */
export const MAX_PATCHES_IN_A_ROW = 255

// A version's tag is 0 for a removal, twice the length of a patch, or that of a value plus one.
const isPatch = (tag: number): boolean => tag > 0 && tag % 2 === 0

/** `later` is how many ledgers it comes after the version before, or after the table's first. */
export function writeVersion(
  sink: ByteSink,
  later: number,
  bytes: Uint8Array | undefined,
  kind: 'value' | 'patch' = 'value',
): void {
  writeVarint(sink, later)
  writeVarint(sink, bytes ? 2 * bytes.length + Number(kind === 'value') : 0)
  if (bytes) sink.append(bytes)
}

/** The value of the first version, as a view. Undefined if that is a removal. */
export function firstValue(versions: Uint8Array, complain: Complain): Uint8Array | undefined {
  const reader = new ByteReader(versions, complain)
  readVarint(reader)
  const tag = readVarint(reader)
  if (isPatch(tag)) throw reader.corrupt('a patch has nothing to apply to')
  return tag === 0 ? undefined : reader.bytes((tag - 1) / 2)
}

/**
 * Where the value starts, of the only version in `bytes[start..end]`. It is 0 for a removal, and -1
 * if that is not the one version of the table's first ledger.
 */
export function soleValueStart(bytes: Uint8Array, start: number, end: number): number {
  let [at, tag] = [start + 1, 0]
  for (let shift = 0; shift < 28; shift += 7) {
    tag |= (bytes[at] & 0x7f) << shift
    if (bytes[at++] < 0x80) break
  }
  if (bytes[start] !== 0 || at + (tag >> 1) !== end || isPatch(tag)) return -1
  return tag === 0 ? 0 : at
}

/** The value of the last version. Undefined if that is a removal. */
export function lastValue(versions: Uint8Array, complain: Complain): Uint8Array | undefined {
  const first = firstValue(versions, complain)
  const isOnly = first && first.byteOffset + first.length === versions.byteOffset + versions.length
  if (isOnly) return first
  const history = new History(versions, 0, complain)
  return history.value(history.ledgers.length - 1)
}

export class History {
  /** The ledger of each version, ascending. */
  readonly ledgers: number[] = []
  readonly #tags: number[] = []
  readonly #starts: number[] = []
  // The last value that was made, from which the next version is one patch away.
  #madeIndex = -1
  #made: Uint8Array | undefined

  constructor(
    readonly bytes: Uint8Array,
    firstLedger: number,
    private readonly complain: Complain,
  ) {
    const reader = new ByteReader(bytes, complain)
    let [ledger, patches] = [firstLedger, 0]
    do {
      const later = readVarint(reader)
      const tag = readVarint(reader)
      patches = isPatch(tag) ? patches + 1 : 0
      const isAmiss = patches > MAX_PATCHES_IN_A_ROW || (patches > 0 && !this.#tags.at(-1))
      if (isAmiss || (later === 0 && this.ledgers.length > 0)) {
        throw reader.corrupt('the versions of a key are out of order')
      }
      this.ledgers.push((ledger += later))
      this.#tags.push(tag)
      this.#starts.push(reader.skip(Math.floor(tag / 2)))
    } while (reader.remaining > 0)
  }

  /** The version that holds in a ledger, or -1 if all are later. */
  indexAt(ledger: number): number {
    let [low, high] = [0, this.ledgers.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.ledgers[middle] <= ledger) low = middle + 1
      else high = middle
    }
    return low - 1
  }

  isRemoval(index: number): boolean {
    return this.#tags[index] === 0
  }

  value(index: number): Uint8Array | undefined {
    if (this.isRemoval(index)) return undefined
    let at = index
    while (at !== this.#madeIndex && isPatch(this.#tags[at])) at--
    let value = (at === this.#madeIndex && this.#made) || this.#bytesOf(at)
    while (at < index) value = applyPatch(value, this.#bytesOf(++at), this.complain)
    this.#madeIndex = index
    return (this.#made = value)
  }

  #bytesOf(index: number): Uint8Array {
    const start = this.#starts[index]
    return this.bytes.subarray(start, start + Math.floor(this.#tags[index] / 2))
  }
}

/** A patch is a row of steps: new bytes, then a length to copy, and how far off its source lies. */
export function applyPatch(old: Uint8Array, patch: Uint8Array, complain: Complain): Uint8Array {
  const reader = new ByteReader(patch, complain)
  const parts: Uint8Array[] = []
  for (let from = 0, total = 0; reader.remaining > 0;) {
    const fresh = readSlice(reader)
    const length = readVarint(reader)
    const shift = readVarint(reader)
    from += fresh.length + (shift % 2 === 0 ? shift / 2 : -(shift + 1) / 2)
    total += fresh.length + length
    if ((length > 0 && (from < 0 || from + length > old.length)) || total > MAX_OBJECT_BYTES) {
      throw reader.corrupt('a patch does not fit its value')
    }
    parts.push(fresh, old.subarray(from, (from += length)))
  }
  return Buffer.concat(parts)
}
