import {
  closed,
  InputError,
  NodeError,
  NotFoundError,
  orDamage,
  StoreError,
  unlessFailing,
} from '../base/errors.js'
import type { NoticeListener } from '../base/remedy.js'
import { finish, type Steps } from '../base/stream.js'
import { isoTime } from '../protocol/time.js'
import {
  type Catalog,
  fetchHeader,
  firstOf,
  type Listing,
  MAX_SEQUENCE,
  spanOf,
} from './catalog/catalog.js'
import { type Inventory, takeInventory } from './catalog/inventory.js'
import { Ledger, type LedgerContext } from './ledger.js'
import { type LedgerSpec, type ParsedSpec, parseLedgerSpec } from './ledger-spec.js'
import { type LedgerRun, ledgersText, runOf } from './runs.js'
import { ancestorHash } from './skip-list.js'

// Past this many ledgers without state, ledger.db and the nodestore do not belong together.
export const MAX_PASSED_OVER = 100_000
// Past this many that were imported without it, the store is taken for one of transactions alone.
const MAX_WITHOUT_STATE = 4096
// Ledgers close every few seconds, so a longer silence means that some are not stored.
const SUSPICIOUS_GAP_SECONDS = 600
const MAX_NOTICED = 1000

/** Says that the newest ledgers of a catalog were not used. */
export function passedOverText(
  used: number,
  count: number,
  catalog: Catalog,
  newest = spanOf(catalog)?.last ?? used,
): string {
  const skipped = count === 1 ? `ledger ${newest}` : `${count} newer ledgers, up to ${newest}`
  return `Using ledger ${used}; passed over ${skipped}, whose state is not in the store.`
}

/** Turns what people call a ledger into one. */
export class LedgerFinder {
  #catalog: Catalog | undefined
  #isClosed = false
  #inventory: { version: string | number; taken: Inventory | undefined } | undefined
  readonly #noticed = new Set<string>()

  constructor(
    readonly context: LedgerContext,
    private readonly openCatalog: () => Catalog,
    readonly onNotice: NoticeListener,
  ) {}

  /** Opened on first use, so that a hash opens a ledger whatever state `ledger.db` is in. */
  get catalog(): Catalog {
    if (this.#isClosed) throw closed()
    return (this.#catalog ??= this.openCatalog())
  }

  close(): void {
    this.#catalog?.close()
    this.#catalog = undefined
    this.#isClosed = true
  }

  open(listing: Listing): Ledger {
    return new Ledger(listing.read(), this.context)
  }

  /**
   * Opens each listing, and passes over those whose header is damaged, with one notice for each
   * stretch of them. Throws the damage if no listing is sound.
   */
  *openSound(listings: Iterable<Listing>): Generator<Ledger> {
    let stretch: { first: number; last: number; damage: StoreError } | undefined
    let hasSound = false
    let damaged = 0
    const endStretch = (): void => {
      if (stretch) this.#noticeDamage(stretch.first, stretch.last, stretch.damage)
      stretch = undefined
    }
    for (const listing of listings) {
      const opened = orDamage(() => this.open(listing))
      if (opened instanceof StoreError) {
        stretch ??= { first: listing.sequence, last: 0, damage: opened }
        stretch.last = listing.sequence
        if (hasSound || ++damaged < MAX_PASSED_OVER) continue
        break
      }
      endStretch()
      hasSound = true
      yield opened
    }
    if (stretch && !hasSound) throw stretch.damage
    endStretch()
  }

  /** Which ledgers are listed. It is worked out again only when the list has changed. */
  inventory(): Inventory | undefined {
    return finish(this.inventorySteps())
  }

  *inventorySteps(): Steps<Inventory | undefined> {
    const version = this.catalog.version()
    if (this.#inventory?.version !== version) {
      this.#inventory = { version, taken: yield* takeInventory(this.catalog) }
    }
    return this.#inventory.taken
  }

  find(spec: LedgerSpec | undefined): Ledger {
    return this.findParsed(parseLedgerSpec(spec))
  }

  findParsed(parsed: ParsedSpec): Ledger {
    switch (parsed.by) {
      case 'default':
        return this.#newestWithState()
      case 'hash':
        return this.byHash(parsed.hash) ?? this.#notFound(`Ledger ${parsed.hash} is not`, false)
      case 'sequence':
        return (
          this.bySequence(parsed.sequence) ?? this.#notFound(`Ledger ${parsed.sequence} is not`)
        )
      case 'time':
        return this.#byTime(parsed.time)
    }
  }

  byHash(hash: string): Ledger | undefined {
    const fromStore = () => {
      const header = fetchHeader(this.context.store, hash)
      return header && { header }
    }
    // Either source alone proves the header, so damage to one matters only without the other.
    let damage: StoreError | undefined
    for (const read of [() => this.catalog.byHash(hash)?.read(), fromStore]) {
      const record = orDamage(read)
      if (record instanceof StoreError) damage = record
      else if (record) return new Ledger(record, this.context)
    }
    if (damage) throw damage
    return undefined
  }

  bySequence(sequence: number): Ledger | undefined {
    const listed = [...this.catalog.between(sequence, sequence)]
    if (listed.length === 1) return this.open(listed[0])
    // Not listed, or listed on both sides of a fork: later ledgers know which hash is theirs.
    for (const newest of [true, false]) {
      const later = this.#firstSound(sequence + 1, MAX_SEQUENCE, newest)
      const ledger = later && this.#ancestorOf(later, sequence)
      if (ledger) return ledger
    }
    if (listed.length === 0) return undefined
    const rivals = [...this.openSound(listed)]
    const chosen = rivals.find((ledger) => ledger.hasState()) ?? rivals[0]
    this.onNotice(`${listed.length} ledgers have sequence ${sequence}; using ${chosen.hash}.`)
    return chosen
  }

  /** The listed ledgers between two sequences. An end that is left out is open. */
  *listings(
    { from = 0, to = MAX_SEQUENCE, step = 1 }: Partial<LedgerRun>,
    reverse = false,
  ): Generator<Listing> {
    for (const listing of this.catalog.between(from, to, reverse)) {
      if ((listing.sequence - from) % step === 0) yield listing
    }
  }

  span(): { first: number; last: number } | undefined {
    return spanOf(this.catalog)
  }

  /** The error for a range in which no ledger is listed. */
  noneInRange(isByTime = false): InputError | NotFoundError | StoreError {
    return this.#absence('No ledger of that range is', true, isByTime ? this.#closeTimes() : '')
  }

  /** When the listed ledgers closed, for the error of a question that named a time. */
  #closeTimes(): string {
    const [first, last] = [false, true].map(
      (reverse) => this.#firstSound(0, MAX_SEQUENCE, reverse)?.header.close_time_iso,
    )
    if (!first || !last) return ''
    return ` They closed from ${first} to ${last}.`
  }

  #ancestorOf(later: Ledger, sequence: number): Ledger | undefined {
    return unlessFailing(() => {
      const hash = ancestorHash(later, sequence, (parent) => this.byHash(parent))
      return hash === undefined ? undefined : this.byHash(hash)
    }, NodeError)
  }

  /** The sequence that an end of a range stands for. No ledger need have it. */
  endOfRange(parsed: ParsedSpec, end: 'low' | 'high'): number {
    if (parsed.by === 'sequence') return parsed.sequence
    if (parsed.by !== 'time') return this.findParsed(parsed).sequence
    if (end === 'high') return this.#lastClosedBy(parsed.time)?.sequence ?? -1
    return (this.#lastClosedBy(Math.ceil(parsed.time) - 1)?.sequence ?? -1) + 1
  }

  /** The default ledger for work that needs no state, which may have been imported without it. */
  newest(): Ledger {
    const ledger = this.#firstSound(0, MAX_SEQUENCE, true)
    return ledger?.record.withoutState ? ledger : this.#newestWithState()
  }

  #newestWithState(): Ledger {
    let passedOver = 0
    let newest: number | undefined
    let withoutState: Ledger | undefined
    for (const ledger of this.openSound(this.catalog.between(0, MAX_SEQUENCE, true))) {
      newest ??= ledger.sequence
      if (ledger.hasState()) {
        if (passedOver > 0)
          this.onNotice(passedOverText(ledger.sequence, passedOver, this.catalog, newest))
        return ledger
      }
      if (ledger.record.withoutState) withoutState ??= ledger
      if (++passedOver >= (withoutState ? MAX_WITHOUT_STATE : MAX_PASSED_OVER)) break
    }
    // Its header and transactions can be read, and a question about its state gets the right error.
    if (withoutState) return withoutState
    if (passedOver === 0 || !this.catalog.isComplete) this.#notFound('No ledger with state is')
    throw new StoreError(
      'NO_WHOLE_LEDGER',
      `None of the newest ${passedOver} ledgers in ${this.catalog.source} has its state root in ` +
        'the nodestore. Check that both come from one server.',
    ).remedy('listLedgers')
  }

  #byTime(time: number): Ledger {
    const when = isoTime(Math.floor(time))
    const hint = () => `${this.#closeTimes()} A date alone means the start of that day in UTC.`
    const ledger =
      this.#lastClosedBy(time) ?? this.#notFound(`No ledger closed by ${when} is`, true, hint())
    const closeTime = ledger.header.close_time ?? time
    const isFollowed = firstOf(this.catalog.between(ledger.sequence + 1, ledger.sequence + 1))
    if (!isFollowed && time - closeTime > SUSPICIOUS_GAP_SECONDS) {
      this.onNotice(
        `Using ledger ${ledger.sequence}, closed ${isoTime(closeTime)}: the store has none nearer to ${when}.`,
      )
    }
    return ledger
  }

  // A binary search over sequences, which may have gaps.
  #lastClosedBy(time: number): Ledger | undefined {
    let best: Ledger | undefined
    let { first: low, last: high } = this.span() ?? { first: 0, last: -1 }
    while (low <= high) {
      const middle = Math.floor((low + high) / 2)
      const ledger = this.#firstSound(middle, high)
      if (ledger && (ledger.header.close_time ?? Infinity) <= time) {
        best = ledger
        low = ledger.sequence + 1
      } else {
        high = middle - 1
      }
    }
    // If the next one is damaged, it may be the answer: reading it throws.
    firstOf(this.catalog.between(best ? best.sequence + 1 : 0, MAX_SEQUENCE))?.read()
    return best
  }

  #firstSound(low: number, high: number, reverse = false): Ledger | undefined {
    for (const listing of this.catalog.between(low, high, reverse)) {
      const opened = orDamage(() => this.open(listing))
      if (opened instanceof Ledger) return opened
    }
    return undefined
  }

  // Said once, since a server or a browser meets the same row again and again.
  #noticeDamage(first: number, last: number, { file }: StoreError): void {
    const which = ledgersText([runOf(Math.min(first, last), Math.max(first, last))])
    const subject = `${which}, whose ${first === last ? 'header is' : 'headers are'}`
    const notice = `Passed over ${subject} damaged${file ? ` in ${file}` : ''}.`
    if (this.#noticed.has(notice)) return
    if (this.#noticed.size < MAX_NOTICED) this.#noticed.add(notice)
    this.onNotice(notice, ['verify'])
  }

  #notFound(subject: string, mayScan = true, more = ''): never {
    throw this.#absence(subject, mayScan, more)
  }

  #absence(
    subject: string,
    mayScan: boolean,
    more: string,
  ): InputError | NotFoundError | StoreError {
    const damage = mayScan && this.catalog.damage?.()
    if (damage) return damage
    if (mayScan && !this.catalog.isComplete) {
      return new InputError(
        'SCAN_REQUIRED',
        `${subject} in the part of this store that was scanned.`,
      ).remedy('ledgerHash', 'scanHeaders')
    }
    const span = mayScan ? this.span() : undefined
    const hint = span ? `, which has ledgers from ${span.first} to ${span.last}` : ''
    return new NotFoundError(
      'LEDGER_NOT_FOUND',
      `${subject} in this database${hint}.${more}`,
    ).remedy('listLedgers')
  }
}
