import { join } from 'node:path'
import { equalBytes } from '../../../bytes/bytes.js'
import { HASH_BYTES } from '../../../bytes/hex.js'
import { ExternalSort } from '../../external-sort.js'
import { inBatches, type Leaf } from '../../history-writer.js'

const REPLAY_BUDGET = { recentBytes: 16 * 2 ** 20, minCompactedBytes: 256 * 2 ** 20 }
/** Roughly what a member of a map takes beside its data. */
const MEMBER_BYTES = 256

/**
 * The state that a run of changes leads to, kept on disk. No entry is empty, so a record that is a
 * key alone stands for a removal.
 */
export class ReplayedState {
  /** A few entries change in every ledger. Most of their versions get no further than this. */
  readonly #recent = new Map<string, Uint8Array>()
  #recentBytes = 0
  #sort: ExternalSort
  #sorts = 0
  #sortBytes = 0
  #compactedBytes = 0

  constructor(
    private readonly folder: string,
    /** Lets signals in during long work. */
    private readonly pause: () => Promise<void>,
    private readonly budget = REPLAY_BUDGET,
  ) {
    this.#sort = this.#newSort()
  }

  /** Sets an entry, or without `data` removes it. */
  set(key: Buffer, data: Uint8Array | undefined): void {
    const record = new Uint8Array(HASH_BYTES + (data?.length ?? 0))
    record.set(key)
    if (data) record.set(data, HASH_BYTES)
    const name = key.toString('latin1')
    const replaced = this.#recent.get(name)?.length ?? -MEMBER_BYTES
    this.#recent.set(name, record)
    this.#recentBytes += record.length - replaced
    if (this.#recentBytes > this.budget.recentBytes) this.#flush()
  }

  /** Drops outdated versions once they may be most of the disk that it takes. */
  async compactIfDue(): Promise<void> {
    if (this.#sortBytes < Math.max(this.budget.minCompactedBytes, 3 * this.#compactedBytes)) return
    for (const batches = this.batches(); !(await batches.next()).done;);
  }

  /** The entries in key order. More changes may follow the last of them. */
  async *batches(): AsyncGenerator<Leaf[], void> {
    for (const batch of inBatches(this.#leaves())) {
      yield batch
      await this.pause()
    }
  }

  close(): void {
    this.#recent.clear()
    this.#sort.close()
  }

  *#leaves(): Generator<Leaf, void> {
    this.#flush()
    const old = this.#sort
    this.#sort = this.#newSort()
    this.#sortBytes = 0
    try {
      for (const record of newestOf(old.sorted())) {
        if (record.length === HASH_BYTES) continue
        this.#add(record)
        yield [record.subarray(0, HASH_BYTES), record.subarray(HASH_BYTES)]
      }
      this.#compactedBytes = this.#sortBytes
    } finally {
      old.close()
    }
  }

  #newSort(): ExternalSort {
    return new ExternalSort(join(this.folder, `state-${this.#sorts++}`), HASH_BYTES)
  }

  #add(record: Uint8Array): void {
    this.#sort.add(record)
    this.#sortBytes += record.length
  }

  #flush(): void {
    for (const record of this.#recent.values()) this.#add(record)
    this.#recent.clear()
    this.#recentBytes = 0
  }
}

/** The last record of each key. */
function* newestOf(records: Iterable<Uint8Array>): Generator<Uint8Array> {
  let [kept, length] = [new Uint8Array(HASH_BYTES), 0]
  for (const record of records) {
    const isSameKey = equalBytes(record.subarray(0, HASH_BYTES), kept.subarray(0, HASH_BYTES))
    if (length > 0 && !isSameKey) yield kept.subarray(0, length)
    if (record.length > kept.length) kept = new Uint8Array(2 * record.length)
    kept.set(record)
    length = record.length
  }
  if (length > 0) yield kept.subarray(0, length)
}
