import { mkdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { concatBytes, readU48, uintBytes } from '../bytes/bytes.js'
import { HASH_BYTES, toHex } from '../bytes/hex.js'
import { ByteSink } from '../bytes/sink.js'
import * as format from '../nodestore/nudb/format.js'
import { ExternalSort } from './external-sort.js'
import { writeNudbValue } from './stored-value.js'
import { WorkFile } from './work-file.js'

const APPNUM = 1
const BLOCK_BYTES = 4096
const LOAD_FACTOR = 0.5
const CAPACITY = format.bucketCapacity(BLOCK_BYTES)
// Fixed, so that the same records give the same files.
export const SALT = 0x5348_414d_6170_0001n
const U48_BYTES = 6

// A bucket is named by the low bits of a hash. So sorting entries by the hash with its bits
// reversed puts those of each bucket together, before the number of buckets is known.
const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) =>
  parseInt(byte.toString(2).padStart(8, '0').split('').reverse().join(''), 2),
)

interface Entry {
  readonly offset: number
  readonly size: number
  readonly hash: number
}

/** Writes a new NuDB folder: the records in the order given, and the key file at the end. */
export class NudbWriter {
  #data: WorkFile
  #entries: ExternalSort
  #uid = 0
  readonly #hash = format.keyHasher(SALT)
  readonly #record = new ByteSink()
  // The sort key, then a bucket entry.
  readonly #entry = Buffer.alloc(U48_BYTES + format.BUCKET_ENTRY_BYTES)

  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true })
    this.#data = this.#newDataFile('nudb.dat')
    this.#entries = this.#newSort('entries')
  }

  /** Neither argument is kept. An object may be put again: the store keeps the first copy. */
  put(hash: Uint8Array, payload: Uint8Array): void {
    const record = this.#record
    record.length = U48_BYTES
    record.append(hash)
    writeNudbValue(payload, record)
    record.bytes.writeUIntBE(record.length - format.RECORD_HEADER_BYTES, 0, U48_BYTES)
    this.#append(new Uint8Array(record.bytes.buffer, 0, record.length))
  }

  /** Writes the key file and closes the store. */
  finish(): void {
    const repeats = this.#newSort('repeats')
    try {
      const dataEnd = this.#data.size
      this.#writeKeyFile(repeats)
      if (repeats.count > 0) {
        this.#rewriteWithout(repeats, dataEnd)
        this.#writeKeyFile(repeats)
      }
      this.#data.writeAt(this.#header('nudb.dat'), 0)
      this.#data.sync()
    } finally {
      repeats.close()
      this.close()
    }
  }

  /** Closes the files. Without `finish`, they are no store. */
  close(): void {
    this.#entries.close()
    this.#data.close()
  }

  #append(record: Uint8Array): void {
    const entry = this.#entry
    const hash = this.#hash(record, U48_BYTES)
    entry.writeUIntBE(this.#data.size, U48_BYTES, U48_BYTES)
    entry.writeUIntBE(record.length - format.RECORD_HEADER_BYTES, 2 * U48_BYTES, U48_BYTES)
    entry.writeUIntBE(hash, 3 * U48_BYTES, U48_BYTES)
    for (let i = 0; i < U48_BYTES; i++) entry[i] = REVERSED[entry[entry.length - 1 - i]]
    this.#entries.add(entry)
    this.#data.append(record)
    this.#uid = (3 * this.#uid + hash) % 2 ** 48
  }

  #writeKeyFile(repeats: ExternalSort): void {
    const buckets = Math.max(1, Math.ceil(this.#entries.count / (CAPACITY * LOAD_FACTOR)))
    const modulus = format.modulusOf(buckets)
    const file = new WorkFile(join(this.folder, 'nudb.key'))
    try {
      const tuning = [uintBytes(BLOCK_BYTES, 2), uintBytes(LOAD_FACTOR * 0x1_0000, 2)]
      const hashing = [uintBytes(SALT, 8), uintBytes(format.pepperOf(SALT), 8)]
      file.writeAt(concatBytes(this.#header('nudb.key'), ...hashing, ...tuning), 0)
      file.writeAt(new Uint8Array(BLOCK_BYTES), buckets * BLOCK_BYTES)
      let [index, entries] = [0, [] as Entry[]]
      const flush = () => file.writeAt(this.#bucket(entries), (index + 1) * BLOCK_BYTES)
      for (const entry of this.#distinctEntries(repeats)) {
        const next = format.bucketOf(entry.hash, buckets, modulus)
        if (next !== index) {
          if (entries.length > 0) flush()
          ;[index, entries] = [next, []]
        }
        entries.push(entry)
      }
      flush()
      file.sync()
    } finally {
      file.close()
    }
  }

  /** One entry for each key. The offsets of the other copies go to `repeats`. */
  *#distinctEntries(repeats: ExternalSort): Generator<Entry> {
    const keyOf = ({ offset }: Entry): string =>
      toHex(this.#data.readAt(new Uint8Array(HASH_BYTES), offset + U48_BYTES))
    let alike: Entry[] = []
    for (const bytes of this.#entries.sorted()) {
      const entry = {
        offset: readU48(bytes, U48_BYTES),
        size: readU48(bytes, 2 * U48_BYTES),
        hash: readU48(bytes, 3 * U48_BYTES),
      }
      if (alike[0]?.hash !== entry.hash) alike = []
      if (alike.some((other) => keyOf(other) === keyOf(entry))) {
        repeats.add(uintBytes(entry.offset, U48_BYTES))
      } else {
        alike.push(entry)
        yield entry
      }
    }
  }

  /** A bucket's block. What does not fit is spilled to the data file, a full bucket at a time. */
  #bucket(entries: Entry[]): Uint8Array {
    entries.sort((a, b) => a.hash - b.hash)
    for (let first = 0, spill = 0; ; first += CAPACITY) {
      const held = entries.slice(first, first + CAPACITY)
      const block = Buffer.alloc(BLOCK_BYTES)
      let at = block.writeUIntBE(spill, block.writeUInt16BE(held.length), U48_BYTES)
      for (const { offset, size, hash } of held) {
        at = block.writeUIntBE(offset, at, U48_BYTES)
        at = block.writeUIntBE(size, at, U48_BYTES)
        at = block.writeUIntBE(hash, at, U48_BYTES)
      }
      if (first + CAPACITY >= entries.length) return block
      this.#data.append(uintBytes(at, format.SPILL_HEADER_BYTES))
      spill = this.#data.size
      this.#data.append(block.subarray(0, at))
    }
  }

  // Finding repeats as they are put would take memory for every key, so they are dropped here.
  #rewriteWithout(repeats: ExternalSort, dataEnd: number): void {
    const old = this.#data
    this.#entries.close()
    this.#entries = this.#newSort('entries')
    this.#data = this.#newDataFile('nudb.dat.tmp')
    this.#uid = 0
    try {
      const dropped = repeats.sorted()
      const nextDropped = (): number => {
        const step = dropped.next()
        return step.done ? Infinity : readU48(step.value, 0)
      }
      let skipAt = nextDropped()
      const view = old.reader(dataEnd)
      for (let offset = format.DATA_HEADER_BYTES; offset < dataEnd;) {
        const length = format.RECORD_HEADER_BYTES + readU48(view(offset, U48_BYTES), 0)
        if (offset === skipAt) skipAt = nextDropped()
        else this.#append(view(offset, length))
        offset += length
      }
    } finally {
      old.close()
    }
    renameSync(this.#data.path, old.path)
  }

  #header(name: string): Uint8Array {
    return concatBytes(
      Buffer.from(name),
      uintBytes(format.NUDB_VERSION, 2),
      uintBytes(this.#uid, 8),
      uintBytes(APPNUM, 8),
      uintBytes(HASH_BYTES, 2),
    )
  }

  #newDataFile(name: string): WorkFile {
    const file = new WorkFile(join(this.folder, name))
    file.append(new Uint8Array(format.DATA_HEADER_BYTES))
    return file
  }

  #newSort(name: string): ExternalSort {
    return new ExternalSort(join(this.folder, `${name}.tmp`), U48_BYTES)
  }
}
