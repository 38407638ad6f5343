import { invalid } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import { parseHash, quote } from '../bytes/hex.js'
import { parseWhole } from '../protocol/parse-key.js'
import { ledgerTimeOf } from '../protocol/time.js'
import { MAX_SEQUENCE } from './catalog/catalog.js'

/**
 * Names a ledger: a sequence, a hash, or a time, which means the last ledger closed by then.
 * Text may hold any of the three. An ISO time without a zone is UTC.
 */
export type LedgerSpec = number | string | Uint8Array | Date

/** A checked {@link LedgerSpec}. `default` is the newest ledger, and a time is a ledger time. */
export type ParsedSpec =
  | { readonly by: 'default' }
  | { readonly by: 'sequence'; readonly sequence: number }
  | { readonly by: 'hash'; readonly hash: string }
  | { readonly by: 'time'; readonly time: number }

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d:?\d\d)?)?$/i

export function parseLedgerSpec(spec: LedgerSpec | undefined): ParsedSpec {
  if (spec === undefined) return { by: 'default' }
  if (spec instanceof Uint8Array) return { by: 'hash', hash: parseHash(spec, 'ledger hash') }
  if (spec instanceof Date && !Number.isNaN(spec.getTime())) {
    return { by: 'time', time: ledgerTimeOf(spec) }
  }
  const text = String(spec).trim()
  if (/^(latest|newest|validated)$/i.test(text)) return { by: 'default' }
  if (/^(0x)?[0-9a-f]{20,}$/i.test(text))
    return { by: 'hash', hash: parseHash(text, 'ledger hash') }
  if (/^\d[\d,_ ]*$/.test(text)) {
    const sequence = Number(parseWhole(text, 'ledger sequence'))
    if (sequence <= MAX_SEQUENCE) return { by: 'sequence', sequence }
  }
  const date = parseIsoTime(text)
  if (date) return { by: 'time', time: ledgerTimeOf(date) }
  throw invalid(
    `${quote(text)} is not a ledger: give a sequence, a hash of 64 hex digits, or a time such as ` +
      '2025-01-31T12:00:00Z.',
  )
}

function parseIsoTime(text: string): Date | undefined {
  const parts = ISO_TIME.exec(text)
  if (!parts) return undefined
  const [, day, time = '00:00', zone = 'Z'] = parts
  const date = new Date(`${day}T${time}${/^[+-]/.test(zone) ? zone : 'Z'}`)
  // Date takes 30 February for a day in March.
  const isRealDay = !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day)
  return isRealDay ? date : undefined
}

/** Ledgers from one to another, both included. An end that is left out is open. */
export interface LedgerRange {
  /** The oldest. A time means the first ledger closed from then on. */
  readonly from?: LedgerSpec
  /** The newest. */
  readonly to?: LedgerSpec
  /** Only every so many sequences, counted from `from`. */
  readonly step?: number
}

/** Reads `A..B` or `A..B:STEP`. Either end may be left out. */
export function parseLedgerRange(text: string): LedgerRange {
  const [from, rest = from, ...more] = text.split('..').map((part) => part.trim())
  const stepped = ISO_TIME.test(rest) ? null : /^(.*):\s*([\d,_]+)$/.exec(rest)
  const step = stepped ? Number(parseWhole(stepped[2], 'step')) : 1
  const to = (stepped?.[1] ?? rest).trim()
  const [low, high] = [from, to].map((end) =>
    /^[\d,_ ]+$/.test(end) ? end.replace(/\D/g, '') : NaN,
  )
  const isMistyped = !text.trim() || text.includes('...') || /^\d+[-:]\d+$/.test(from)
  if (more.length > 0 || step < 1 || isMistyped || Number(low) > Number(high)) {
    throw invalid(
      `${quote(text)} is not a range of ledgers: write A..B with the older one first, or ` +
        'A..B:STEP with a step of 1 or more.',
    )
  }
  return { from: from || undefined, to: to || undefined, step }
}

/** Bounds a search that has to look in one ledger after another. */
export interface SearchOptions {
  /** How many ledgers to look in, without a find, before giving up. Default: 20,000. */
  readonly maxLedgers?: number
  /** Called for each ledger. Throw to stop the search. */
  readonly onProgress?: (progress: Progress) => void
}

/** About a day of mainnet. */
export const DEFAULT_MAX_LEDGERS = 20_000

export function checkMaxLedgers(count = DEFAULT_MAX_LEDGERS): number {
  if (count >= 1) return count
  throw invalid(`A search must cover 1 ledger or more, not ${count}.`)
}
