import { mkdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { finish } from '../base/stream.js'
import { concatBytes, equalBytes, readU48, U48_BYTES, uintBytes } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteSink } from '../bytes/sink.js'
import * as format from '../nodestore/nudb/format.js'
import { ExternalSort } from './external-sort.js'
import { DEFAULT_BLOCK_BYTES, KeyFileWriter } from './key-file/writer.js'
import { writeNudbRecord } from './stored-value.js'
import { WorkFile } from './work-file.js'

const APPNUM = 1
// Fixed, so that the same records give the same files.
export const SALT = 0x5348_414d_6170_0001n

/** Writes a new NuDB folder: the records in the order given, and the key file at the end. */
export class NudbWriter {
  #data: WorkFile
  #keys: KeyFileWriter
  #uid = 0
  readonly #hash = format.keyHasher(SALT)
  readonly #record = new ByteSink()

  constructor(private readonly folder: string) {
    mkdirSync(folder, { recursive: true })
    this.#data = this.#newDataFile('nudb.dat')
    this.#keys = this.#newKeyFile()
  }

  /** Neither argument is kept. An object may be put again: the store keeps the first copy. */
  put(hash: Uint8Array, payload: Uint8Array): void {
    const record = this.#record
    record.length = 0
    writeNudbRecord(hash, payload, record)
    this.putRecords(new Uint8Array(record.bytes.buffer, 0, record.length))
  }

  /** The same for records that `writeNudbRecord` has made, back to back. */
  putRecords(records: Uint8Array): void {
    for (let at = 0, size; at < records.length; at += format.RECORD_HEADER_BYTES + size) {
      const hash = this.#hash(records, at + U48_BYTES)
      size = readU48(records, at)
      this.#keys.add(this.#data.size + at, size, hash)
      this.#uid = (3 * this.#uid + hash) % 2 ** 48
    }
    this.#data.append(records)
  }

  /** Writes the key file and closes the store. */
  finish(): void {
    const repeats = new ExternalSort(join(this.folder, 'repeats.tmp'), U48_BYTES)
    try {
      const dataEnd = this.#data.size
      this.#writeKeyFile(repeats)
      if (repeats.count > 0) {
        this.#rewriteWithout(repeats, dataEnd)
        this.#writeKeyFile(repeats)
      }
      this.#data.writeAt(this.#header(), 0)
      this.#data.sync()
    } finally {
      repeats.close()
      this.close()
    }
  }

  /** Closes the files. Without `finish`, they are no store. */
  close(): void {
    this.#keys.close()
    this.#data.close()
  }

  /** Lists the first copy of each object. The offsets of the others go to `repeats`. */
  #writeKeyFile(repeats: ExternalSort): void {
    const data = this.#data
    const keyAt = (offset: number) => data.readAt(new Uint8Array(HASH_BYTES), offset + U48_BYTES)
    const steps = this.#keys.write({
      header: this.#header(),
      chooseRepeat(earlier, later) {
        if (!equalBytes(keyAt(earlier), keyAt(later))) return undefined
        repeats.add(uintBytes(later, U48_BYTES))
        return later
      },
      spill(bucket) {
        data.append(uintBytes(bucket.length, format.SPILL_HEADER_BYTES))
        data.append(bucket)
        return data.size - bucket.length
      },
    })
    finish(steps)
  }

  // Finding repeats as they are put would take memory for every key, so they are dropped here.
  #rewriteWithout(repeats: ExternalSort, dataEnd: number): void {
    const old = this.#data
    this.#keys.close()
    this.#keys = this.#newKeyFile()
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
        else this.putRecords(view(offset, length))
        offset += length
      }
    } finally {
      old.close()
    }
    renameSync(this.#data.path, old.path)
  }

  #header(): Uint8Array {
    return concatBytes(
      Buffer.from('nudb.dat'),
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

  #newKeyFile(): KeyFileWriter {
    const [path, scratch] = [join(this.folder, 'nudb.key'), this.folder]
    return new KeyFileWriter({ path, scratch, salt: SALT, blockSize: DEFAULT_BLOCK_BYTES })
  }
}
