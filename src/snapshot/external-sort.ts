import { rmSync } from 'node:fs'
import { replaceLeast } from '../base/heap.js'
import { readU32 } from '../bytes/bytes.js'
import { release } from '../bytes/sink.js'
import { type View, WorkFile } from './work-file.js'

// In memory and on disk, a record follows its length as a u32.
const LENGTH_BYTES = 4
const RUN_BYTES = 24 * 1024 * 1024
const MIN_READ_BYTES = 4096
// A record's first 32 bits and its number fit in one double, and doubles sort natively.
const MAX_RUN_RECORDS = 2 ** 20

type Compare = (a: Uint8Array, aAt: number, b: Uint8Array, bAt: number) => number

/** What a later process needs to go on with a sort. */
export interface SavedSort {
  readonly count: number
  readonly runEnds: readonly number[]
  /** Once the merge has begun: where each run's next record lies. */
  readonly positions?: readonly number[]
}

/**
 * Sorts any number of records by their first `keyBytes` bytes, four or more, in bounded memory:
 * sorted runs go to the file at `path` and are merged. Equal keys keep their order.
 */
export class ExternalSort {
  /** How many records were added. */
  count = 0
  #bytes: Buffer
  #length = 0
  #starts = new Uint32Array(MAX_RUN_RECORDS)
  #order = new Float64Array(MAX_RUN_RECORDS)
  #inRun = 0
  #file: WorkFile | undefined
  readonly #runEnds: number[] = []
  /** How far `sorted` has come: in a merge, the runs and the one that gave the last record. */
  #runs: SortedRun[] | undefined
  #given: SortedRun | undefined
  /** And where all the records fit in memory, the bytes that it has given. */
  #givenBytes = 0
  #saved: SavedSort | undefined
  readonly #compare: Compare

  constructor(
    private readonly path: string,
    keyBytes: number,
    private readonly runBytes = RUN_BYTES,
    saved?: SavedSort,
  ) {
    if (saved) {
      this.#saved = saved
      this.count = saved.count
      this.#runEnds = [...saved.runEnds]
      this.#file = new WorkFile(path, saved.runEnds.at(-1))
    }
    this.#bytes = Buffer.allocUnsafeSlow(runBytes)
    this.#compare = (a, aAt, b, bAt) => {
      for (let i = 0; i < keyBytes; i++) {
        if (a[aAt + i] !== b[bAt + i]) return a[aAt + i] - b[bAt + i]
      }
      return 0
    }
  }

  /** Adds a copy of `head` and `tail` as one record. */
  add(head: Uint8Array, tail?: Uint8Array): void {
    const length = head.length + (tail?.length ?? 0)
    const size = LENGTH_BYTES + length
    if (this.#length + size > this.#bytes.length || this.#inRun === MAX_RUN_RECORDS) this.#spill()
    if (size > this.#bytes.length) this.#bytes = Buffer.allocUnsafeSlow(size)
    const at = this.#bytes.writeUInt32BE(length, this.#length)
    this.#bytes.set(head, at)
    if (tail) this.#bytes.set(tail, at + head.length)
    this.#starts[this.#inRun] = at
    this.#order[this.#inRun] = readU32(this.#bytes, at) * MAX_RUN_RECORDS + this.#inRun++
    this.#length += size
    this.count++
  }

  /** The records in order, each valid until the next. Nothing may be added afterwards. */
  *sorted(): Generator<Uint8Array> {
    const file = this.#file
    if (!file) {
      const bytes = plain(this.#bytes)
      for (const at of this.#sortRun()) {
        const record = bytes.subarray(at, endOf(bytes, at))
        this.#givenBytes += LENGTH_BYTES + record.length
        yield record
      }
      return
    }
    this.#spill()
    // The memory that held a run is shared out among the runs.
    const share = Math.max(MIN_READ_BYTES, Math.floor(this.runBytes / this.#runEnds.length))
    this.#runs = this.#runEnds.map((end, i) => {
      const slice = plain(this.#bytes).subarray(i * share, (i + 1) * share)
      const buffer = slice.length === share ? slice : new Uint8Array(share)
      const start = this.#saved?.positions?.[i] ?? (i > 0 ? this.#runEnds[i - 1] : 0)
      return new SortedRun(file.reader(end, buffer), start, end)
    })
    const heap = this.#runs.filter((run) => run.advance())
    const order = (a: SortedRun, b: SortedRun): number =>
      a.prefix - b.prefix || this.#compare(a.record, 0, b.record, 0) || a.end - b.end
    heap.sort(order)
    while (heap.length > 0) {
      yield (this.#given = heap[0]).record
      const run = heap[0].advance() ? heap[0] : (heap.pop() as SortedRun)
      if (heap.length > 0) replaceLeast(heap, run, order)
    }
  }

  /**
   * Puts the records on the disk, where they then stay. A sort that is made from the result goes
   * on after the last record that was added, or that `sorted` gave.
   */
  save(): SavedSort {
    this.#spill()
    ;(this.#file ??= new WorkFile(this.path)).sync()
    const positions =
      this.#runs?.map((run) => (run === this.#given ? run.next : run.start)) ??
      (this.#givenBytes > 0 ? [this.#givenBytes] : this.#saved?.positions)
    return (this.#saved = { count: this.count, runEnds: [...this.#runEnds], positions })
  }

  /** Frees the memory at once, records included, and removes the file unless the sort was saved. */
  close(): void {
    this.#file?.close()
    if (this.#file && !this.#saved) rmSync(this.path, { force: true })
    this.#file = this.#runs = this.#given = undefined
    for (const { buffer } of [this.#bytes, this.#starts, this.#order])
      release(new Uint8Array(buffer))
    this.#bytes = Buffer.alloc(0)
    this.#starts = new Uint32Array()
    this.#order = new Float64Array()
  }

  #spill(): void {
    if (this.#inRun === 0) return
    const file = (this.#file ??= new WorkFile(this.path))
    const bytes = plain(this.#bytes)
    for (const at of this.#sortRun())
      file.append(bytes.subarray(at - LENGTH_BYTES, endOf(bytes, at)))
    this.#runEnds.push(file.size)
    this.#length = this.#inRun = 0
  }

  /** Where the records in memory start, in key order. */
  #sortRun(): Uint32Array {
    const order = this.#order.subarray(0, this.#inRun).sort()
    const starts = new Uint32Array(order.length)
    for (let first = 0, end = 0; first < order.length; first = end) {
      const base = Math.floor(order[first] / MAX_RUN_RECORDS) * MAX_RUN_RECORDS
      for (; end < order.length && order[end] < base + MAX_RUN_RECORDS; end++) {
        starts[end] = this.#starts[order[end] - base]
      }
      if (end - first === 1) continue
      starts.subarray(first, end).sort((a, b) => this.#compare(this.#bytes, a, this.#bytes, b))
    }
    return starts
  }
}

const endOf = (bytes: Uint8Array, at: number): number => at + readU32(bytes, at - LENGTH_BYTES)

// Views of a Buffer cost more to make.
const plain = (bytes: Buffer): Uint8Array => new Uint8Array(bytes.buffer)

/** Reads one run back. */
class SortedRun {
  record: Uint8Array = new Uint8Array()
  prefix = 0
  /** Where `record` lies in the file. */
  start = 0

  constructor(
    private readonly view: View,
    public next: number,
    readonly end: number,
  ) {}

  advance(): boolean {
    this.start = this.next
    if (this.start === this.end) return false
    const length = readU32(this.view(this.start, LENGTH_BYTES), 0)
    this.record = this.view(this.start + LENGTH_BYTES, length)
    this.prefix = readU32(this.record, 0)
    this.next += LENGTH_BYTES + length
    return true
  }
}
