// What someone asks for when they name ledgers. Nothing here needs a database.
import { invalid } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import { ledgerTimeOf } from '../../protocol/time.js'
import {
  type LedgerRange,
  type LedgerSpec,
  type ParsedSpec,
  parseLedgerRange,
  parseLedgerSpec,
} from '../ledger-spec.js'

/** The ways to name a span of ledgers. Give one of them at most. */
export interface SpanOptions {
  /** One ledger. */
  readonly ledger?: LedgerSpec
  /** A range of ledgers, whose ends may be times. As text, it is `A..B` or `A..B:STEP`. */
  readonly ledgers?: LedgerRange | string
  /** A whole year, month or day in UTC, such as `2025-03`, or several, such as `2024..2025-03`. */
  readonly period?: string | number
  /** The newest so many ledgers. */
  readonly last?: number
  /**
   * A span that has been parsed already. It takes the place of the other four.
   * @internal
   */
  readonly span?: SpanSpec
}

/** A span as it was asked for, checked. It is plain data, and survives structured cloning. */
export type SpanSpec =
  | { readonly kind: 'one'; readonly ledger: ParsedSpec }
  | { readonly kind: 'last'; readonly count: number }
  | RangeSpec

/** Both ends are included, and an end that is undefined is open. */
export interface RangeSpec {
  readonly kind: 'range'
  /** A time means the first ledger that closed from then on. */
  readonly from?: ParsedSpec
  /** A time means the last ledger that closed by then. */
  readonly to?: ParsedSpec
  readonly step: number
  /** Set if `to` was a date alone. That means the start of the day, which surprises people. */
  readonly dayLeftOut?: string
}

export const ALL_LEDGERS: RangeSpec = { kind: 'range', step: 1 }
export const NEWEST_LEDGER: SpanSpec = { kind: 'one', ledger: { by: 'default' } }

const WAYS = ['ledger', 'ledgers', 'period', 'last'] as const

/** Undefined if the options name no span, since each caller has its own default. */
export function parseSpan(options: SpanOptions): SpanSpec | undefined {
  if (typeof options !== 'object' || Array.isArray(options)) {
    throw invalid("Give the options as an object, such as { ledgers: '20..30' }.")
  }
  // Untyped programs take `span` for another name of `ledgers`.
  if (options.span)
    return Object.hasOwn(options.span, 'kind') ? options.span : parseRange(options.span)
  const [way, other] = WAYS.filter((name) => options[name] != null)
  if (other) throw invalid(`Give \`${way}\` or \`${other}\`, not both.`)
  switch (way as typeof way | undefined) {
    case 'ledger':
      return { kind: 'one', ledger: parseLedgerSpec(options.ledger) }
    case 'ledgers':
      return parseRange(options.ledgers)
    case 'period':
      return parsePeriod(String(options.period))
    case 'last':
      return { kind: 'last', count: countOf(options.last, 'The number of newest ledgers') }
    case undefined:
      return undefined
  }
}

/** For a call whose range may also be given by `from`, `to` and `step`, or as text. */
export function parseListing(
  options: (LedgerRange & SpanOptions) | string,
  otherwise: SpanSpec = ALL_LEDGERS,
): SpanSpec {
  if (typeof options !== 'object' || Array.isArray(options)) return parseRange(options)
  const { from, to, step } = options
  const named = parseSpan(options)
  if ((from ?? to ?? step) === undefined) return named ?? otherwise
  if (named) throw invalid('Give the ends of a range or another span, not both.')
  return parseRange({ from, to, step })
}

/** The notice for a range that ends with a date alone. */
export function dayLeftOutText(spec: SpanSpec): string | undefined {
  if (spec.kind !== 'range' || !spec.dayLeftOut) return undefined
  const date = new Date(spec.dayLeftOut)
  const day = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`
  return `The range ends at the start of ${spec.dayLeftOut} in UTC, so it leaves out ${day}.`
}

// Intl would do, but its first use takes longer than a short command.
const MONTHS =
  'January February March April May June July August September October November December'.split(' ')

function countOf(given: unknown, what: string): number {
  const count = typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given
  if (typeof count === 'number' && Number.isInteger(count) && count >= 1) return count
  throw invalid(`${what} must be a whole number from 1, not ${String(given)}.`)
}

const MISNAMED_END = /^(start|end|since|until|first|last|min|max|low|high)$/

/** Untyped programs pass all sorts of things, and none may be taken for "every ledger". */
function rangeIn(given: unknown): LedgerRange {
  if (typeof given === 'string' || typeof given === 'number') return parseLedgerRange(String(given))
  const isList = Symbol.iterator in Object(given)
  if (typeof given === 'object' && given && !isList && !(given instanceof Date)) {
    const keys = Object.keys(given)
    const isRange = keys.length === 0 || keys.some((key) => /^(from|to|step)$/.test(key))
    if (isRange && !keys.some((key) => MISNAMED_END.test(key))) return given
  }
  throw invalid("A range of ledgers is text such as '20..30', or { from: 20, to: 30 }.")
}

function parseRange(given: unknown): RangeSpec {
  const range = rangeIn(given)
  const [from, to] = [range.from, range.to].map((end) =>
    end == null ? undefined : parseLedgerSpec(end),
  )
  const step = countOf(range.step ?? 1, 'A step')
  const day = typeof range.to === 'string' ? /^\d{4}-\d\d-\d\d$/.exec(range.to.trim()) : null
  return { kind: 'range', from, to, step, ...(day && { dayLeftOut: day[0] }) }
}

/** Whether two sequences, or two times, have the newer one first. */
export function isBackwards(spec: SpanSpec): boolean {
  if (spec.kind !== 'range') return false
  const { from, to } = spec
  if (from?.by === 'time' && to?.by === 'time') return from.time > to.time
  return from?.by === 'sequence' && to?.by === 'sequence' && from.sequence > to.sequence
}

function parsePeriod(text: string): RangeSpec {
  const ends = text.split('..').map((part) => part.trim())
  const [first, last = first] = ends
  const [start, end] = [first, last].map((part) => (part ? timesOf(part) : undefined))
  const spec: RangeSpec = {
    kind: 'range',
    from: start && { by: 'time', time: start.from },
    to: end && { by: 'time', time: end.to },
    step: 1,
  }
  if (ends.length <= 2 && text.trim() && !isBackwards(spec)) return spec
  throw invalid(`${quote(text)} is not a period: write A or A..B, with the earlier one first.`)
}

/** The first and the last second of a year, a month or a day. Ledgers close on whole seconds. */
function timesOf(text: string): { from: number; to: number } {
  const [, year, month, day] = (/^([1-9]\d{3})(?:-(\d\d)(?:-(\d\d))?)?$/.exec(text) ?? []) as (
    string | undefined
  )[]
  const start = new Date(Date.UTC(Number(year), Number(month ?? 1) - 1, Number(day ?? 1)))
  // Date takes 30 February for a day in March.
  if (!year || !start.toISOString().startsWith(text)) {
    throw invalid(
      `${quote(text)} is not a period: give a year, a month or a day, such as 2025, 2025-03 or ` +
        '2025-03-31.',
    )
  }
  const next = new Date(start)
  if (day) next.setUTCDate(next.getUTCDate() + 1)
  else next.setUTCMonth(next.getUTCMonth() + (month ? 1 : 12))
  return { from: ledgerTimeOf(start), to: ledgerTimeOf(next) - 1 }
}

/** Whether the ledgers that a span means may change as the store does. */
export const isMoving = (spec: SpanSpec): boolean =>
  spec.kind === 'last' ||
  (spec.kind === 'range' && (spec.from?.by !== 'sequence' || spec.to?.by !== 'sequence'))
