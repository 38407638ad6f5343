import { closeSync } from 'node:fs'
import { offsetKey } from '../../bytes/hex.js'
import { openUnnamedFile } from '../../files/unnamed-file.js'
import type { NodeStore } from '../../nodestore/node-store.js'
import { PATH_BITS } from '../../shamap/sweep.js'
import type { PartOutcome, PartRange, SweepOrder } from './part.js'

// A sweep takes about 100 bytes of memory for each of its entries, and reads the whole store two or
// three times. That beats a read for each node while the store has up to `storeBytes` for each.
const ON_DISK = { entries: 2_400_000, storeBytes: 5000 }
// These entries are shared out among the threads.
const IN_MEMORY = { entries: 600_000, storeBytes: 2500 }
// No level has more nodes than the sweep has entries, but their number is an estimate.
const SLOTS_PER_ENTRY = 1.25
// Twice what a spool takes.
const SPOOL_ROOM_PER_ENTRY = 1000
// A spool gives no entry until it is full. So one is made only after the reader has taken this share
// of its parts, which shows that it will go on.
const SHARE_BEFORE_A_SPOOL = 1 / 64
// From a web host, the parts that each thread has under way.
const PARTS_FETCHED_AHEAD = 5
// The same where records lie together. Those parts are short, so a thread would soon run out.
const PARTS_IN_ORDER_AHEAD = 4
// On a slow disk that is not swept, the parts that all threads together read ahead.
const PARTS_READ_AHEAD = 16

/** What a planner knows of its scan. */
export interface Survey {
  readonly from: string
  readonly to: string | undefined
  /** An estimate, for the whole tree. */
  readonly leaves: number
  readonly partEntries: number
  /** Zero if the parts run in the main thread, which must hear signals and so cannot sweep. */
  readonly threads: number
  /** Whether the tree is fetched from a web host. */
  readonly isHosted?: boolean
  /** Whether the task only counts entries. */
  readonly isCount: boolean
  readonly store: NodeStore
  /** The database's folders, where no spool may go. */
  readonly folders: readonly string[]
}

/**
 * Hands out the ranges of a scan in key order. It cuts where the whole key space would be cut into
 * equal subtrees, so that parts depend on the ledger's content alone.
 *
 * If the parts need a read for nearly every node, it joins many of them into one sweep, which reads
 * the store in sequence. A scan that only counts needs nothing more. For any other, a sweep of a slow
 * disk fills a spool, from which the parts are then walked.
 */
export class Planner {
  /** How many of the parts that wait for a thread it may read together with its next. */
  readsAhead = 0
  readonly #bits: number
  readonly #end: number
  #next: string | undefined
  /** Where the last part's nodes were, if it needed a read for most of them. */
  #scattered: 'on disk' | 'in memory' | undefined
  #isInOrder = false
  #partsDone = 0
  /** What the last spool has for each part, by the part's number. */
  #spooled = new Map<number, readonly number[]>()
  #spoolFile: number | undefined
  #maySpool = true
  #storeBytes: number | undefined

  constructor(private readonly survey: Survey) {
    const { from, to, leaves, partEntries } = survey
    this.#bits = Math.min(PATH_BITS, Math.max(0, Math.ceil(Math.log2(leaves / partEntries))))
    this.#end = to === undefined ? 2 ** this.#bits : this.#partOf(offsetKey(to, -1n) ?? to) + 1
    this.#next = from
  }

  /** Undefined at the end, and while enough is under way: `pending` ranges, up to `last`, are not yet noted. */
  next(pending: number, last: PartRange | undefined): PartRange | undefined {
    const from = this.#next
    const { to, threads } = this.survey
    if (from === undefined || (to !== undefined && from >= to)) return undefined
    const local = this.#isInOrder ? PARTS_IN_ORDER_AHEAD : 2 * (1 + this.readsAhead)
    const ahead = this.survey.isHosted ? PARTS_FETCHED_AHEAD : local
    if (pending > threads * ahead || last?.sweep?.isAlone) {
      return undefined
    }
    const part = this.#partOf(from)
    const [descriptor, chunks] = [this.#spoolFile, this.#spooled.get(part)]
    const sweep = chunks ? undefined : this.#sweepFrom(part)
    const range = this.#rangeOf(from, sweep?.parts ?? 1)
    // A spool's keys are handed out again, part by part.
    if (!sweep?.spool) this.#next = range.to
    const spooled = chunks && descriptor !== undefined ? { descriptor, chunks } : undefined
    return { ...range, sweep, spooled, readsAhead: this.readsAhead }
  }

  /** Hears how a range went. They come in the order in which they were handed out. */
  note({ sweep, spooled }: PartRange, { entries, reads, isSlow, spool }: PartOutcome): void {
    const { threads } = this.survey
    if (sweep?.spool) {
      const { firstPart } = sweep.spool
      this.#spooled = new Map(spool?.chunks.map((chunks, n) => [firstPart + n, chunks]))
      this.#maySpool = spool?.isWhole === true
    }
    // A sweep of a disk may have filled the page cache, so the next parts measure their reads again.
    // A thread's first part says nothing: it has yet to learn whether records lie together.
    if (sweep?.isAlone || spooled || this.#partsDone < threads) this.#scattered = undefined
    else if (sweep || reads > entries / 2) this.#scattered = isSlow ? 'on disk' : 'in memory'
    else if (this.readsAhead === 0) this.#scattered = undefined
    this.#isInOrder = !sweep && !spooled && !this.#scattered && reads < entries / 8
    this.#partsDone++
    const isStuck = isSlow && this.#scattered && threads > 0 && !this.#maySweepDisk()
    this.readsAhead = isStuck ? Math.ceil(PARTS_READ_AHEAD / threads) - 1 : 0
  }

  /** The parts of a sweep that gave up. */
  *partsOf({ from, to }: PartRange): Generator<PartRange> {
    for (let range = this.#rangeOf(from, 1); ; range = this.#rangeOf(range.to, 1)) {
      yield range
      if (range.to === undefined || range.to === to) return
    }
  }

  /** Once no thread runs any more. */
  close(): void {
    if (this.#spoolFile !== undefined) closeSync(this.#spoolFile)
  }

  #partOf(key: string): number {
    return parseInt(key.slice(0, PATH_BITS / 4), 16) >> (PATH_BITS - this.#bits)
  }

  #rangeOf(from: string, parts: number): PartRange {
    const { to: last } = this.survey
    const size = 1n << BigInt(256 - this.#bits)
    const end = offsetKey(from, BigInt(parts) * size - (BigInt(`0x${from}`) % size))
    const to = end === undefined || (last !== undefined && end >= last) ? last : end
    return { from, to, isFirst: from === this.survey.from }
  }

  #sweepFrom(firstPart: number): SweepOrder | undefined {
    const { threads, isCount } = this.survey
    if (!this.#scattered || threads === 0) return undefined
    const isAlone = this.#scattered === 'on disk'
    if (!isAlone && !isCount) return undefined
    const most = isAlone ? ON_DISK.entries : IN_MEMORY.entries / threads
    const parts = this.#partsPerSweep(firstPart, most, isAlone ? 1 : threads)
    if (!this.#isWorth(parts, isAlone ? ON_DISK : IN_MEMORY)) return undefined
    const counted = new Int32Array(new SharedArrayBuffer(4))
    const sweep = { parts, slots: SLOTS_PER_ENTRY * most, isAlone, counted }
    if (isCount) return sweep
    const descriptor = this.#partsDone >= SHARE_BEFORE_A_SPOOL * parts ? this.#spool() : undefined
    if (descriptor === undefined) return undefined
    return { ...sweep, spool: { descriptor, bits: this.#bits, firstPart, parts } }
  }

  /** Cuts the whole scan into equal sweeps of at most so many entries, as many for each thread. */
  #partsPerSweep(firstPart: number, entries: number, threads: number): number {
    const parts = this.#end - this.#partOf(this.survey.from)
    const sweeps = threads * Math.ceil(this.#entriesIn(parts) / entries / threads)
    return Math.min(Math.ceil(parts / Math.max(1, sweeps)), this.#end - firstPart)
  }

  #maySweepDisk(): boolean {
    const parts = this.#partsPerSweep(
      this.#next ? this.#partOf(this.#next) : this.#end,
      ON_DISK.entries,
      1,
    )
    return (this.survey.isCount || this.#maySpool) && this.#isWorth(parts, ON_DISK)
  }

  #entriesIn(parts: number): number {
    return (this.survey.leaves * parts) / 2 ** this.#bits
  }

  #isWorth(parts: number, { storeBytes }: typeof ON_DISK): boolean {
    // Only NuDB reads a batch of this size as a whole.
    this.#storeBytes ??= this.survey.store
      .describe()
      .reduce((sum, { backend, bytes }) => sum + (backend === 'NuDB' ? bytes : Infinity), 0)
    return this.#storeBytes <= this.#entriesIn(parts) * storeBytes
  }

  #spool(): number | undefined {
    const { leaves, folders } = this.survey
    const room = SPOOL_ROOM_PER_ENTRY * Math.min(leaves, ON_DISK.entries)
    if (this.#maySpool) this.#spoolFile ??= openUnnamedFile(room, folders)
    this.#maySpool &&= this.#spoolFile !== undefined
    return this.#maySpool ? this.#spoolFile : undefined
  }
}
