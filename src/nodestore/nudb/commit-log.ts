import { readU48 } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { statOf } from '../folders.js'
import {
  BUCKET_HEADER_BYTES,
  bucketBytes,
  bucketCapacity,
  bucketCount,
  type KeyHeader,
  LOG_HEADER_BYTES,
  type LogHeader,
  readLogHeader,
} from './format.js'

// Log record: u64 bucket index, then that bucket as it was before the commit, without padding
const INDEX_BYTES = 8

/** The size of the log while it describes a commit, and 0 between commits. */
export function pendingLogBytes(path: string): number {
  const size = statOf(path)?.size ?? 0
  return size < LOG_HEADER_BYTES ? 0 : size
}

/** The log of a running or interrupted commit: what the store was like before that commit. */
export class CommitLog {
  readonly header: LogHeader
  readonly #offsets = new Map<number, number>()

  constructor(
    readonly file: ReadOnlyFile,
    key: KeyHeader,
  ) {
    try {
      this.header = readLogHeader(this.file, key)
      this.#index(bucketCapacity(key.blockSize))
    } catch (error) {
      this.file.close()
      throw error
    }
  }

  /** Where the log holds the old content of a bucket, if the commit touches it. */
  offsetOf(bucket: number): number | undefined {
    return this.#offsets.get(bucket)
  }

  #index(capacity: number): void {
    const size = this.file.size()
    const head = new Uint8Array(INDEX_BYTES + BUCKET_HEADER_BYTES)
    let offset = LOG_HEADER_BYTES
    while (this.file.readInto(head, 0, head.length, offset) === head.length) {
      const count = bucketCount(head.subarray(INDEX_BYTES))
      if (count > capacity) throw this.file.corrupt(`a bucket claims ${count} entries`, offset)
      const end = offset + INDEX_BYTES + bucketBytes(count)
      // A cut-off record means that the commit died before it touched any bucket.
      if (end > size) return
      this.#offsets.set(readU48(head, 2), offset + INDEX_BYTES)
      offset = end
    }
  }
}
