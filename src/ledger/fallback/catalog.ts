import type { StoreError } from '../../base/errors.js'
import { fromHex } from '../../bytes/hex.js'
import { type AccountSpan, mergeAccountSpans } from '../catalog/account-spans.js'
import type { Catalog, LedgerRecord, Listing } from '../catalog/catalog.js'
import { recordOf } from '../span/span.js'
import type { SideBySide, Sourced } from './side-by-side.js'
import { countOnce, type Tally } from './tally.js'

/** The ledgers that a database or any of its fallbacks lists. */
export class FallbackCatalog implements Catalog {
  /** `startOf` gives for each member the sequence below which its list is ignored. */
  constructor(
    private readonly members: SideBySide<Catalog>,
    private readonly startOf: (source: number) => number,
    private readonly tally: Tally,
  ) {}

  get source(): string {
    return [...new Set(this.#all(({ source }) => source))].join(' and ')
  }

  get isComplete(): boolean {
    return this.#all(({ isComplete }) => isComplete).every(Boolean)
  }

  *between(low: number, high: number, reverse?: boolean): Iterable<Listing> {
    const listOf = (catalog: Catalog, source: number) =>
      catalog.between(Math.max(low, this.startOf(source)), high, reverse)
    for (const group of this.members.merge(listOf, ({ sequence }) => sequence, reverse)) {
      for (const hash of hashesToList(group)) {
        yield this.#joined(group.filter(({ item }) => item.hash === hash))
      }
    }
  }

  byHash(hash: string): Listing | undefined {
    const { source = 0, item } =
      this.members.ask((catalog) => catalog.byHash(hash), Boolean).at(-1) ?? {}
    if (!item) return undefined
    // Another member may have more of that ledger, and know it only by its sequence.
    const listed = [...this.between(item.sequence, item.sequence)]
    return listed.find((it) => it.hash === hash) ?? this.#joined([{ source, item }])
  }

  sequences(low: number, high: number, limit: number): Iterable<number> | undefined {
    const listOf = (catalog: Catalog, source: number) =>
      catalog.sequences(Math.max(low, this.startOf(source)), high, limit)
    const lists = new Map(this.members.ask(listOf).map(({ source, item }) => [source, item]))
    if ([...lists.values()].includes(undefined)) return undefined
    const groups = this.members.merge((_, source) => lists.get(source) ?? [], Number)
    return (function* () {
      for (const [{ item }] of groups) yield item
    })()
  }

  accountSpans(): AccountSpan[] {
    return mergeAccountSpans(this.#all((catalog) => catalog.accountSpans?.() ?? []).flat())
  }

  /** While a list is damaged, a ledger that no other has cannot be called absent. */
  damage(): StoreError | undefined {
    const hidden = this.#all((catalog) => catalog.damage?.()).find(Boolean)
    return hidden ?? [...this.members.damage.values()].at(0)
  }

  version(): string {
    return this.#all((catalog) => catalog.version()).join()
  }

  /** Each member is closed with its own database. */
  close(): void {}

  #all<Answer>(question: (catalog: Catalog) => Answer): Answer[] {
    return this.members.ask(question).map(({ item }) => item)
  }

  /** One ledger from its copies. It has a tree if any copy has it. */
  #joined(copies: readonly Sourced<Listing>[]): Listing {
    const { sequence, hash } = copies[0].item
    const read = (): LedgerRecord => {
      let best: LedgerRecord | undefined
      for (const { source, item } of copies) {
        const record = recordOf(item)
        if (!record) continue
        const chosen = best && (hasFlaw(record) || !hasFlaw(best)) ? best : record
        if (chosen === record && source > 0) countOnce(this.tally, source, 'ledgers', fromHex(hash))
        best = best ? { ...chosen, ...lackedByBoth(best, record) } : record
        if (!hasFlaw(best) && !best.withoutTransactions && !best.withoutState) break
      }
      return best ?? copies[0].item.read()
    }
    return { sequence, hash, read }
  }
}

/** Where members disagree about a sequence, the first that has a sound header for it decides. */
function hashesToList(group: readonly Sourced<Listing>[]): string[] {
  const hashesOf = (copies: typeof group) => [...new Set(copies.map(({ item }) => item.hash))]
  const all = hashesOf(group)
  if (all.length === 1) return all
  const { source } = group.find(({ item }) => recordOf(item)) ?? group[0]
  return hashesOf(group.filter((copy) => copy.source === source))
}

const hasFlaw = ({ unproven, damagedRowIn }: LedgerRecord) =>
  unproven === true || damagedRowIn !== undefined

const lackedByBoth = (a: LedgerRecord, b: LedgerRecord) => ({
  withoutTransactions: a.withoutTransactions && b.withoutTransactions,
  withoutState: a.withoutState && b.withoutState,
})
