import type { NodeError } from '../../base/errors.js'
import { offsetKey, ZERO_HASH } from '../../bytes/hex.js'
import type { Entry } from '../../protocol/entry.js'
import { type TypeFilter, typeFilter } from '../../protocol/entry-type.js'
import { PREFIX_BYTES } from '../../shamap/nodes.js'
import type { ReadAhead, SpooledPart, SpoolPlan } from '../../shamap/read-ahead.js'
import { SHAMap } from '../../shamap/shamap.js'
import { TreeWalk } from '../../shamap/walk.js'
import { entryAt } from '../entries.js'
import type { Ledger } from '../ledger.js'

/** A stretch of keys for one call of a task. */
export interface PartRange {
  readonly from: string
  readonly to: string | undefined
  /** Whether the scan starts here. Otherwise an earlier part saw the nodes that reach below it. */
  readonly isFirst: boolean
  /**
   * Present if its nodes are to be read in any order, and without the task.
   * @internal
   */
  readonly sweep?: SweepOrder
  /**
   * Its nodes, if a sweep has read them.
   * @internal
   */
  readonly spooled?: SpooledPart
  /** How many of the ranges that wait behind it may be read together with it. */
  readonly readsAhead?: number
  /** For a task that borrows the threads for other work than the state's: what it is to do. */
  readonly input?: unknown
}

/**
 * Many parts that are read as one. They are checked and counted, or else spooled.
 * @internal
 */
export interface SweepOrder {
  readonly parts: number
  /** The most nodes that a level may have. */
  readonly slots: number
  /** Whether it takes so much memory that nothing else may run meanwhile. */
  readonly isAlone: boolean
  /** Shared memory, which holds the number of entries so far. */
  readonly counted: Int32Array
  readonly spool?: SpoolPlan
}

/** What all parts of one scan share. It survives structured cloning. */
export interface ScanPlan {
  /** The URL of the module whose default export is the task. */
  readonly task: string
  readonly argument: unknown
  readonly types?: readonly string[]
  readonly skipHoles: boolean
  readonly checksIndex?: boolean
  readonly maxEntries: number
}

export interface PartOutcome {
  readonly result: unknown
  readonly entries: number
  readonly holes: readonly NodeError[]
  /** What is left when the range held too much for one part. */
  readonly rest: PartRange | undefined
  /** A sweep met something that only the task's walk can report. */
  readonly hasGivenUp?: boolean
  /** What a sweep has spooled for each of its parts, and whether that is all of their nodes. */
  readonly spool?: { readonly chunks: readonly number[][]; readonly isWhole: boolean }
  /** Whether its thread has lately been waiting for a disk. */
  readonly isSlow: boolean
  /** How many reads of records its batches made. */
  readonly reads: number
}

const MAX_BYTES_PER_ENTRY = 1024

/** One stretch of a ledger's keys: a few thousand entries, which can be read once. */
export class ScanPart {
  /** The ledger being scanned, for lookups. */
  readonly ledger: Ledger
  /** @internal */
  readonly walk: TreeWalk
  /**
   * Buffers of the result to move, not copy, to the main thread.
   * @internal
   */
  readonly transfers: ArrayBuffer[] = []
  /** @internal */
  readonly range: PartRange
  readonly #plan: ScanPlan
  readonly #isWanted: TypeFilter
  readonly #holes: NodeError[] = []
  #inEarlierPart: boolean
  #entries = 0
  #bytes = 0
  #stopAfter: string | undefined

  /** @internal */
  constructor(ledger: Ledger, range: PartRange, plan: ScanPlan, readAhead?: ReadAhead) {
    this.ledger = ledger
    // Other work than the state's may be on a ledger that has none.
    const state =
      range.input === undefined ? ledger.state : new SHAMap(ledger.context.store, ZERO_HASH)
    // A reader that wants only a few entries stops within the first part. A check reads all.
    const isWhole = !range.isFirst || plan.checksIndex
    const mayBypassIndex = !plan.checksIndex
    this.walk = new TreeWalk(state, range, { isWhole, mayBypassIndex, readAhead })
    this.range = range
    this.#plan = plan
    this.#isWanted = typeFilter(plan.types, ledger.definitions)
    this.#inEarlierPart = !range.isFirst
  }

  /** Its entries of the wanted types, in key order. */
  *entries(): Generator<Entry> {
    while (this.nextLeaf()) yield entryAt(this.walk, this.ledger.definitions)
  }

  /**
   * Moves `walk` to the next leaf of a wanted type.
   * @internal
   */
  nextLeaf(): boolean {
    const { walk } = this
    for (let kind = this.nextNode(); kind; kind = this.nextNode()) {
      if (kind === 'leaf' && this.#isWanted(walk.bytes, walk.start + PREFIX_BYTES)) return true
    }
    return false
  }

  /**
   * Moves `walk` to the next node of any type. Over a whole scan, each node comes exactly once.
   * @internal
   */
  nextNode(): 'inner' | 'leaf' | undefined {
    const { walk } = this
    while (this.#stopAfter === undefined) {
      const kind = walk.next()
      if (kind === undefined) return undefined
      if (kind === 'leaf') {
        this.#bytes += walk.end - walk.start
        const { maxEntries } = this.#plan
        if (++this.#entries >= maxEntries || this.#bytes >= maxEntries * MAX_BYTES_PER_ENTRY) {
          this.#stopAfter = walk.key
        }
        return kind
      }
      this.#inEarlierPart &&= walk.path.padEnd(64, '0') < this.range.from
      if (kind === 'inner' && this.#inEarlierPart) continue
      if (kind === 'inner') return kind
      // Also a node that an earlier part met: a server may have deleted it since.
      if (!this.#plan.skipHoles) throw walk.hole
      this.#holes.push(walk.hole)
    }
    return undefined
  }

  /**
   * Walks to its end, and returns how many entries of any type it has.
   * @internal
   */
  countEntries(): number {
    for (let kind = this.nextNode(); kind; kind = this.nextNode()) {
      if (kind === 'inner') this.#entries += this.walk.skipChecked()
    }
    return this.#entries
  }

  /** @internal */
  outcome(result: unknown): Omit<PartOutcome, 'isSlow' | 'reads'> {
    const from = this.#stopAfter && offsetKey(this.#stopAfter, 1n)
    const rest = from
      ? { from, to: this.range.to, isFirst: false, spooled: this.range.spooled }
      : undefined
    return { result, entries: this.#entries, holes: this.#holes, rest }
  }
}

/** The default export of a task's module. Its result must survive structured cloning. */
export type ScanTask<Result = unknown, Argument = never> = (
  part: ScanPart,
  argument: Argument,
) => Result | Promise<Result>
