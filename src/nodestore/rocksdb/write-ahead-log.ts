import { basename } from 'node:path'
import { StoreError } from '../../base/errors.js'
import { compareBytes } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { ByteReader } from '../../bytes/reader.js'
import { MAX_OBJECT_BYTES, payloadWithPrefix, type ScanStep } from '../node-store.js'
import { asText, EntryKind, readSlice, readU32le, readVarint } from './encoding.js'
import { LogReader, type LogRecord, offsetInLog } from './log-reader.js'
import type { Hit, Lookup, StoredEntry } from './lookup.js'

// A record is a batch: u64 sequence, u32 count, then entries of a kind byte and varint-length
// strings. Entries of other column families have the family's number after the kind.
const BATCH_HEADER_BYTES = 12
const FAMILY_DELETE = 4
const FAMILY_PUT = 5

const BUCKETS = 2 ** 17
const ENTRIES_PER_SCAN_STEP = 2048

/** The newest objects of a store, which are in no table yet. Only their places are kept. */
export class WriteAheadLog {
  readonly number: number
  /** Damage with good records after it. Damage at the very end is what a crash leaves. */
  damage: StoreError | undefined
  bytesSeen = 0
  #lastDamage: StoreError | undefined
  readonly #log: LogReader
  // A hash table of entry numbers, chained from new to old. Every opening fills it with the whole
  // log, and columns are quicker to fill than a Map of objects.
  readonly #newest = new Int32Array(BUCKETS).fill(-1)
  readonly #tags: number[] = []
  readonly #older: number[] = []
  readonly #offsets: number[] = []
  /** From the key's start to the value's end. Just the key means a deletion. */
  readonly #lengths: number[] = []
  /** The places of the entries whose keys are not hashes, by key. */
  readonly #others = new Map<string, { offset: number; length: number }>()

  constructor(readonly file: ReadOnlyFile) {
    this.number = parseInt(basename(file.path))
    // Checksums would slow every opening, and each object has its hash.
    this.#log = new LogReader(this.file, {
      checksums: false,
      onDamage: (error) => (this.#lastDamage ??= error),
    })
  }

  /** Indexes what was written since the last call, and says whether there was anything. */
  catchUp(): boolean {
    const size = this.file.size()
    if (size === this.bytesSeen) return false
    this.#lastDamage = undefined
    for (const record of this.#log.records()) {
      try {
        this.#index(record)
        this.damage ??= this.#lastDamage
      } catch (error) {
        if (!(error instanceof StoreError)) throw error
        this.#lastDamage ??= error
      }
    }
    this.bytesSeen = size
    return true
  }

  find({ keys, at }: Lookup, hit: Hit): boolean {
    const tag = tagOf(keys, at)
    for (let n = this.#newest[tag % BUCKETS]; n >= 0; n = this.#older[n]) {
      if (this.#tags[n] !== tag) continue
      const entry = this.#log.read(this.#offsets[n], this.#lengths[n])
      if (compareBytes(entry.subarray(0, HASH_BYTES), keys.subarray(at, at + HASH_BYTES))) continue
      hit.bytes = entry
      hit.start = valueStart(entry)
      hit.end = entry.length
      hit.isDeletion = entry.length === HASH_BYTES
      hit.file = this.file.path
      hit.offset = this.#offsets[n]
      return true
    }
    return false
  }

  /** The newest entry of a key that is not a hash. */
  findAny(key: Uint8Array): StoredEntry | undefined {
    const place = this.#others.get(asText(key))
    if (!place) return undefined
    const entry = this.#log.read(place.offset, place.length)
    const isDeletion = entry.length === key.length
    return { value: isDeletion ? undefined : entry.subarray(valueStart(entry, key.length)) }
  }

  *scan(prefix: number): Generator<ScanStep> {
    let covered = this.bytesSeen
    for (let n = this.#offsets.length - 1; n >= 0;) {
      const payloads: Uint8Array[] = []
      for (const last = n - ENTRIES_PER_SCAN_STEP; n > last && n >= 0; n--) {
        const entry = this.#log.read(this.#offsets[n], this.#lengths[n])
        const payload = payloadWithPrefix(entry, valueStart(entry), entry.length, prefix)
        if (payload) payloads.push(payload)
      }
      const reached = n < 0 ? 0 : this.#offsets[n]
      yield { payloads, bytes: covered - reached }
      covered = reached
    }
  }

  #index(record: LogRecord): void {
    const reader = new ByteReader(record.bytes, (why) => this.file.corrupt(why, record.offset))
    reader.skip(BATCH_HEADER_BYTES)
    while (reader.remaining > 0) {
      const kind = reader.u8()
      if (kind === FAMILY_DELETE || kind === FAMILY_PUT) {
        readVarint(reader)
        readSlice(reader)
        if (kind === FAMILY_PUT) readSlice(reader)
        continue
      }
      if (kind !== EntryKind.put && kind !== EntryKind.delete && kind !== EntryKind.singleDelete) {
        throw reader.corrupt(`an entry is of kind ${kind}, which no server writes`)
      }
      const keyLength = readVarint(reader)
      const start = reader.skip(keyLength)
      if (kind === EntryKind.put) reader.skip(readVarint(reader))
      const length = reader.position - start
      if (length > MAX_OBJECT_BYTES) throw reader.corrupt(`a value claims ${length} bytes`)
      if (keyLength !== HASH_BYTES) {
        const key = asText(record.bytes.subarray(start, start + keyLength))
        this.#others.set(key, { offset: offsetInLog(record, start), length })
        continue
      }
      const tag = tagOf(record.bytes, start)
      this.#older.push(this.#newest[tag % BUCKETS])
      this.#newest[tag % BUCKETS] = this.#tags.push(tag) - 1
      this.#offsets.push(offsetInLog(record, start))
      this.#lengths.push(length)
    }
  }
}

// Thirty bits, so that the engine keeps it as a small integer.
const tagOf = (keys: Uint8Array, at: number): number => readU32le(keys, at) >>> 2

function valueStart(entry: Uint8Array, keyLength = HASH_BYTES): number {
  let at = keyLength
  while (entry[at] >= 0x80) at++
  return at + 1
}
