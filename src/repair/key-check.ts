// A key file is sound if it lists just the records of its data file. Both files are summed up in one
// read each, and the sums compared.
import { isIndexFile, StoreError } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import type { ReadOnlyFile } from '../bytes/file.js'
import { pendingLogBytes } from '../nodestore/nudb/commit-log.js'
import * as format from '../nodestore/nudb/format.js'
import { KeyIndex } from '../nodestore/nudb/key-index.js'
import { committedEnd } from '../nodestore/nudb/scan.js'
import { ENTRY_WORDS, setEntry } from '../snapshot/key-file/partitions.js'

const BUCKETS_PER_STEP = 256

/** What a read of a key file showed. Of one that a server is writing to, it shows nothing. */
export interface KeyFindings {
  readonly fault?: string
  readonly listed?: { readonly end: number; readonly records: number; readonly sum: number }
}

/** Adds entries, as the key file's sort takes them, to a sum that does not depend on their order. */
export function addEntries(sum: number, entries: Uint32Array): number {
  for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
    let mixed = 0
    for (let word = 0; word < ENTRY_WORDS; word++) {
      mixed = Math.imul(mixed ^ entries[at + word], 0x9e37_79b1)
      mixed ^= mixed >>> 15
    }
    sum = (sum + mixed) | 0
  }
  return sum
}

const entry = new Uint32Array(ENTRY_WORDS)

/** The header of a folder's key file, or why the store does not open with it. */
export function inspectKeyFile(
  folder: string,
  data: ReadOnlyFile,
): { header?: format.KeyHeader; fault?: string } {
  let index: KeyIndex | undefined
  try {
    index = new KeyIndex(folder, data)
    index.reload()
    return { header: index.header }
  } catch (error) {
    if (!(error instanceof StoreError) || !isIndexFile(error.file)) throw error
    return { header: index?.header, fault: error.message }
  } finally {
    index?.close()
  }
}

export function* keyCheckSteps(
  folder: string,
  data: ReadOnlyFile,
): Generator<Progress, KeyFindings> {
  const index = new KeyIndex(folder, data)
  const stateOf = () => `${data.size()} ${pendingLogBytes(index.logPath)}`
  const state = stateOf()
  const listed = { end: 0, records: 0, sum: 0 }
  try {
    index.reload()
    listed.end = committedEnd(data, index)
    for (let n = 0; n < index.buckets; n++) {
      addBucket(index, n, listed)
      if (n % BUCKETS_PER_STEP > 0) continue
      yield { fraction: n / index.buckets, count: listed.records }
      if (stateOf() !== state) break
    }
    return stateOf() === state ? { listed } : {}
  } catch (error) {
    if (!(error instanceof StoreError)) throw error
    return stateOf() === state ? { fault: error.message } : {}
  } finally {
    index.close()
  }
}

function addBucket(index: KeyIndex, n: number, listed: { records: number; sum: number }): void {
  for (const bucket of index.chain(n)) {
    for (let i = 0, last = 0; i < format.bucketCount(bucket); i++, listed.records++) {
      const hash = format.entryHash(bucket, i)
      // A server searches a bucket by halves, so it misses entries that are out of order.
      if (hash < last || index.bucketOf(hash) !== n) {
        throw index.file.corrupt('a bucket has a misplaced entry', index.placeOf(n).offset)
      }
      setEntry(entry, format.entryOffset(bucket, i), format.entrySize(bucket, i), (last = hash))
      listed.sum = addEntries(listed.sum, entry)
    }
  }
}
