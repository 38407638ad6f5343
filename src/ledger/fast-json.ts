import { HASH_BYTES, toHex } from '../bytes/hex.js'
import { kernel, kernelMemory, reserve } from '../bytes/kernel.js'
import type { ByteSink } from '../bytes/sink.js'
import type { Definitions } from '../protocol/definitions.js'
import { decodeEntry } from '../protocol/entry.js'
import type { JsonObject } from '../protocol/json.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { TreeWalk } from '../shamap/walk.js'
import { useDefinitions } from './json-tables.js'

// The kernel writes JSON straight from an entry's bytes. It declines whatever is unusual, and then
// the plain decoder, which it is tested against, does the work.

type Writer = (to: number, from: number, length: number, omit?: number) => number
const { writeEntryJson, writeEntryWithoutAddresses, writeEntryBinary, writeObjectJson } =
  kernel as Record<string, Writer>
const { holdsText, largestHexInteger, lastMembers } = kernel as Record<
  string,
  (...places: number[]) => number
>

const MAX_ENTRY_BYTES = 64 * 1024
// At worst two bytes, an empty object, become the longest name that definitions may have.
const MAX_GROWTH = 64

const input = reserve(MAX_ENTRY_BYTES + HASH_BYTES)
const output = reserve(MAX_ENTRY_BYTES * MAX_GROWTH)
const sought = reserve(16)
const SOUGHT = sought.byteOffset
const INPUT = input.byteOffset
const OUTPUT = output.byteOffset

/** What `decodeEntry` returns. Parsing the kernel's text beats building the object in JavaScript. */
export function decodeEntryFast(
  key: string,
  bytes: Uint8Array,
  definitions: Definitions,
): JsonObject {
  const text = entryTextFast(key, bytes, definitions)
  return text ? (JSON.parse(text) as JsonObject) : decodeEntry(key, bytes, definitions)
}

/** The text of what `decodeEntry` returns. Undefined if it is declined. */
export function entryTextFast(
  key: string,
  bytes: Uint8Array,
  definitions: Definitions,
): string | undefined {
  if (bytes.length > MAX_ENTRY_BYTES) return undefined
  useDefinitions(definitions)
  input.set(bytes)
  kernelMemory.write(key, INPUT + bytes.length, HASH_BYTES, 'hex')
  const end = writeEntryJson(OUTPUT, INPUT, bytes.length)
  return end ? kernelMemory.toString('latin1', OUTPUT, end) : undefined
}

/** The text of what `decodeObject` returns, less the field `omit`. Undefined if it is declined. */
export function objectTextFast(
  bytes: Uint8Array,
  definitions: Definitions,
  omit?: string,
): string | undefined {
  if (bytes.length > MAX_ENTRY_BYTES) return undefined
  useDefinitions(definitions)
  input.set(bytes)
  const field = omit === undefined ? undefined : definitions.field(omit)
  const id = field ? (field.typeCode << 8) | field.fieldCode : 0
  const end = writeObjectJson(OUTPUT, INPUT, bytes.length, id)
  return end ? kernelMemory.toString('latin1', OUTPUT, end) : undefined
}

/** Appends the JSON of a walk's current leaf, without a line end. */
export function appendEntryJson(sink: ByteSink, walk: TreeWalk, definitions: Definitions): void {
  useDefinitions(definitions)
  if (!appendWith(writeEntryJson, sink, walk)) {
    sink.text(JSON.stringify(decodeEntry(walk.key, entryBytes(walk), definitions)))
  }
}

/** For each member but `index`: its field's ID, and where its value starts and ends. Then a 0. */
export const members = new Int32Array(kernelMemory.buffer, lastMembers())

/**
 * Appends the JSON of a walk's current leaf and fills `members`, unless it is declined. Returns what
 * to add to the places in `members` for those in the sink.
 */
export function appendEntryMembers(
  sink: ByteSink,
  walk: TreeWalk,
  definitions: Definitions,
): number | undefined {
  useDefinitions(definitions)
  const shift = sink.length - OUTPUT
  return appendWith(writeEntryJson, sink, walk) ? shift : undefined
}

/** The JSON of a walk's current leaf. */
export function entryTextAt(walk: TreeWalk, definitions: Definitions): string {
  useDefinitions(definitions)
  const end = writeLeaf(writeEntryJson, walk)
  if (end) return kernelMemory.toString('latin1', OUTPUT, end)
  return JSON.stringify(decodeEntry(walk.key, entryBytes(walk), definitions))
}

/** What an entry must have at least one of. */
export interface EntrySieve {
  /** Texts in its JSON or its bytes, in any case. They have only a-z, 0-9 and ",-.". */
  readonly texts: readonly string[]
  /** Whether such a text counts if it is in an address. */
  readonly inAddresses: boolean
  /** A number of this size or more among those that its JSON has in hex. */
  readonly leastHex: number
}

/** A quick test of a walk's current leaf, without making a string. Only false is certain. */
export function mayHold(walk: TreeWalk, definitions: Definitions, sieve: EntrySieve): boolean {
  const { texts, inAddresses, leastHex } = sieve
  useDefinitions(definitions)
  const end = writeLeaf(inAddresses ? writeEntryJson : writeEntryWithoutAddresses, walk)
  if (!end || largestHexInteger() >= leastHex) return true
  const inputEnd = INPUT + walk.end - walk.start - PREFIX_BYTES
  for (const text of texts) {
    const length = Math.min(text.length, sought.length)
    for (let i = 0; i < length; i++) sought[i] = text.charCodeAt(i)
    if (holdsText(OUTPUT, end, SOUGHT, length) || holdsText(INPUT, inputEnd, SOUGHT, length)) {
      return true
    }
  }
  return false
}

/** Appends `{"data":…,"index":…}` for a walk's current leaf, without a line end. */
export function appendEntryBinary(sink: ByteSink, walk: TreeWalk): void {
  if (!appendWith(writeEntryBinary, sink, walk)) {
    sink.text(JSON.stringify({ data: toHex(entryBytes(walk)), index: walk.key }))
  }
}

/** The entry at a walk's current leaf, as a view that lasts until the walk moves. */
export function entryBytes({ bytes, start, end }: TreeWalk): Uint8Array {
  return bytes.subarray(start + PREFIX_BYTES, end - HASH_BYTES)
}

/** Where the kernel's text for a leaf ends, or 0 if it is declined. */
function writeLeaf(write: Writer, { bytes, start, end }: TreeWalk): number {
  const length = end - start - PREFIX_BYTES - HASH_BYTES
  if (length > MAX_ENTRY_BYTES) return 0
  input.set(bytes.subarray(start + PREFIX_BYTES, end))
  return write(OUTPUT, INPUT, length)
}

function appendWith(write: Writer, sink: ByteSink, walk: TreeWalk): boolean {
  const written = writeLeaf(write, walk)
  if (written) sink.append(output.subarray(0, written - OUTPUT))
  return written !== 0
}
