import { invalid, messageOf } from '../../base/errors.js'
import { areReadsSlow, countReads } from '../../nodestore/reads/gauge.js'
import { boundsOf } from '../../shamap/key-range.js'
import { ReadAhead, SpoolWriter, uncheckedMap } from '../../shamap/read-ahead.js'
import { Sweep } from '../../shamap/sweep.js'
import type { Ledger } from '../ledger.js'
import {
  type PartOutcome,
  type PartRange,
  ScanPart,
  type ScanPlan,
  type ScanTask,
  type SweepOrder,
} from './part.js'

type Outcome = PartOutcome & { transfers: ArrayBuffer[] }

/** Runs the parts of a scan in this thread, one at a time. */
export class PartRunner {
  #sweep: Sweep | undefined
  #readAhead: ReadAhead | undefined
  #rangesRead: readonly PartRange[] = []

  private constructor(
    private readonly ledger: Ledger,
    private readonly plan: ScanPlan,
    private readonly task: ScanTask<unknown, unknown>,
  ) {}

  static async load(ledger: Ledger, plan: ScanPlan): Promise<PartRunner> {
    const module = (await import(plan.task).catch((cause: unknown) => {
      const message = `Cannot load the scan task ${plan.task}: ${messageOf(cause)}`
      throw invalid(message, { cause })
    })) as { default?: ScanTask<unknown, unknown> }
    if (typeof module.default === 'function') return new PartRunner(ledger, plan, module.default)
    throw invalid(
      `${plan.task} is not a scan task: give it a default export of (part, argument) => result.`,
    )
  }

  /** `upcoming` are the ranges that it will be given next, which it may read ahead. */
  async run(range: PartRange, upcoming: readonly PartRange[] = []): Promise<Outcome> {
    const readsBefore = countReads()
    const outcome = range.sweep
      ? this.#runSweep(range, range.sweep)
      : await this.#walk(range, upcoming)
    return { ...outcome, reads: countReads() - readsBefore, isSlow: areReadsSlow() }
  }

  async #walk(range: PartRange, upcoming: readonly PartRange[]) {
    const { ledger, plan, task } = this
    if (upcoming.length > 0 && range.input === undefined)
      ledger.state.store.expect?.([range, ...upcoming])
    const joined = upcoming.filter(({ readsAhead }) => readsAhead)
    if (range.spooled) {
      this.#rangesRead = [range]
      this.#readAhead ??= new ReadAhead(ledger.state)
      this.#readAhead.loadSpooled(range.spooled)
    } else if (range.readsAhead && joined.length > 0 && !this.#rangesRead.includes(range)) {
      this.#rangesRead = [range, ...joined.slice(0, range.readsAhead)]
      this.#readAhead ??= new ReadAhead(ledger.state)
      this.#readAhead.load(this.#rangesRead)
    }
    const part = new ScanPart(
      ledger,
      range,
      plan,
      this.#rangesRead.includes(range) ? this.#readAhead : undefined,
    )
    return { ...part.outcome(await task(part, plan.argument)), transfers: part.transfers }
  }

  #runSweep(range: PartRange, { slots, counted, spool: plan }: SweepOrder) {
    const map = plan ? uncheckedMap(this.ledger.state) : this.ledger.state
    const sweep = this.#sweep?.slots === slots ? this.#sweep : new Sweep(map, slots)
    this.#sweep = sweep
    const spool = plan && new SpoolWriter(plan)
    const entries = sweep.run([boundsOf(range)], (nodes, slot, path, depth) => {
      counted[0] = sweep.leaves
      return spool?.add(nodes, slot, path, depth) ?? true
    })
    spool?.finish()
    const hasGivenUp = entries === undefined
    return {
      result: undefined,
      entries: entries ?? 0,
      hasGivenUp,
      spool: spool && { chunks: spool.chunks, isWhole: !hasGivenUp && !spool.hasFailed },
      holes: [],
      rest: undefined,
      transfers: [],
    }
  }
}
