import { NotFoundError } from '../base/errors.js'
import type { NoticeListener, Remedy } from '../base/remedy.js'
import { equalBytes } from '../bytes/bytes.js'
import { type HashLike, parseHash, ZERO_HASH } from '../bytes/hex.js'
import type { Entry } from '../protocol/entry.js'
import { changeOf, type EntryChange } from './diff.js'
import type { LedgerFinder } from './ledger-finder.js'
import { checkMaxLedgers, type LedgerSpec, type SearchOptions } from './ledger-spec.js'

/** Where an entry's history starts, and how far back it goes. */
export interface HistoryOptions extends SearchOptions {
  /** The newest ledger to look at. Default: the newest whose state is stored. */
  readonly ledger?: LedgerSpec
  /** Go on past its creation: a trust line or an account can be deleted and made again. */
  readonly all?: boolean
  /** Hears why the history ends, when that is not the entry's creation. Default: the database's. */
  readonly onNotice?: NoticeListener
}

/** A ledger that changed an entry. */
export interface EntryVersion {
  /** The entry's key. */
  readonly key: string
  /** That ledger's sequence. */
  readonly ledgerSequence: number
  /** Its close time, if its header is stored. */
  readonly closeTime: number | undefined
  /** Undefined when the ledger before is not stored, so that `before` is unknown. */
  readonly change: EntryChange['change'] | undefined
  /** The entry as the ledger found it. */
  readonly before: Entry | undefined
  /** The entry as the ledger left it. Undefined if it was deleted. */
  readonly after: Entry | undefined
}

const isSame = (a: Entry | undefined, b: Entry | undefined): boolean =>
  a && b ? equalBytes(a.bytes, b.bytes) : a === b

/** The ledger of the last transaction that touched an entry, if the entry records it. */
function lastTouched(entry: Entry | undefined): number | undefined {
  // The NegativeUNL also changes without a transaction, and genesis entries say 0.
  if (!entry || entry.type === 'NegativeUNL') return undefined
  return (entry.json as { PreviousTxnLgrSeq?: number }).PreviousTxnLgrSeq || undefined
}

export function* historyOf(
  finder: LedgerFinder,
  keyLike: HashLike,
  options: HistoryOptions,
): Generator<EntryVersion> {
  const key = parseHash(keyLike)
  const maxLedgers = checkMaxLedgers(options.maxLedgers)
  const start = finder.find(options.ledger)
  let ledger = start
  let entry = ledger.get(key)
  let hasExisted = entry !== undefined
  let hasNoChange = true
  let ending = ''
  let remedies: Remedy[] = []

  for (let unchanged = 0; !ending;) {
    // If the entry names the ledger that last changed it, skip to that ledger.
    const touched = lastTouched(entry)
    if (touched !== undefined && touched < ledger.sequence) {
      const target = finder.bySequence(touched)
      if (!target?.hasState()) {
        const closeTime = target?.header.close_time
        yield {
          key,
          ledgerSequence: touched,
          closeTime,
          change: undefined,
          before: undefined,
          after: entry,
        }
        ending = unstored(touched)
        break
      }
      if (isSame(target.get(key), entry)) ledger = target
    }

    const { sequence: ledgerSequence, header } = ledger
    const closeTime = header.close_time
    const isGenesis = header.parent_hash === ZERO_HASH
    const parent = header.parent_hash && !isGenesis ? finder.byHash(header.parent_hash) : undefined
    if (!isGenesis && !parent?.hasState()) {
      if (touched === ledgerSequence)
        yield { key, ledgerSequence, closeTime, change: undefined, before: undefined, after: entry }
      ending = unstored(ledgerSequence - 1)
      break
    }

    const before = parent?.get(key)
    if (isSame(before, entry)) {
      unchanged++
      options.onProgress?.({ fraction: unchanged / maxLedgers, count: unchanged })
    } else {
      yield {
        key,
        ledgerSequence,
        closeTime,
        change: changeOf(before, entry),
        before,
        after: entry,
      }
      if (!before && !options.all) return
      hasExisted = true
      hasNoChange = false
      unchanged = 0
    }
    if (!parent) break
    ledger = parent
    entry = before
    if (unchanged >= maxLedgers) {
      ending = `The search stopped at ledger ${ledger.sequence}.`
      remedies = ['maxLedgers']
    }
  }

  if (!hasExisted) {
    const span = `any ledger from ${ledger.sequence} to ${start.sequence}`
    throw new NotFoundError(
      'ENTRY_NOT_FOUND',
      `Entry ${key} is not in ${span}. ${ending}`.trim(),
    ).remedy(...remedies)
  }
  if (!ending) return
  const isSteady = hasNoChange && ledger.sequence < start.sequence
  const steady = isSteady
    ? `It is the same in ledgers ${ledger.sequence} to ${start.sequence}. `
    : ''
  const { onNotice = finder.onNotice } = options
  onNotice(steady + ending, remedies)
}

const unstored = (sequence: number): string =>
  `Earlier changes are unknown: the state of ledger ${sequence} is not stored.`
