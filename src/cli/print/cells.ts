import { Decimal } from '../../protocol/decimal.js'
import { display } from '../../protocol/display.js'
import type { Asset } from '../../protocol/json.js'
import { notice } from './output.js'
import { type Column, printTable } from './table.js'

const MEASURED_ROWS = 1000
// Token values span 177 orders of magnitude. Past this, a table shows 16 digits and an exponent.
const MAX_PLAIN_DIGITS = 40

export const ASSET_HELP = 'XRP, CODE.ISSUER or an MPT ID'

export const timeCell = (time: number | undefined): string =>
  time === undefined ? '' : display.time(time)

/** A number given in units of 0.001%. */
export const percent = (units: number): string => `${display.number(`${units}e-3`)}%`

export const numberText = (value: string): string =>
  display.number(value.length > MAX_PLAIN_DIGITS ? Decimal.parse(value).toTokenText() : value)

/** A column of exact numbers, whose decimal points `printTableOr` lines up. */
export const numberColumn = <Row>(
  title: string,
  value: (row: Row) => string,
): Column<Row> & { isDecimal: true } => ({
  title,
  cell: (row) => numberText(value(row)),
  align: 'right',
  isDecimal: true,
})

/** Prints a table, or says on stderr that there is nothing to put in one. */
export async function printTableOr<Row>(
  nothing: string,
  rows: Iterable<Row>,
  columns: readonly Column<Row>[],
): Promise<void> {
  const [first, all] = lookAhead(rows)
  if (first.length === 0) {
    notice(nothing)
    return
  }
  const aligned = columns.map((column) =>
    'isDecimal' in column ? alignPoints(column, first) : column,
  )
  await printTable(all, aligned)
}

/** The first rows, and all of them. An error among the first waits for the rows before it. */
function lookAhead<Row>(rows: Iterable<Row>): [Row[], Iterable<Row>] {
  const iterator = rows[Symbol.iterator]()
  const rest = { [Symbol.iterator]: () => ({ next: () => iterator.next() }) }
  const first: Row[] = []
  let failure: Error | undefined
  try {
    for (const row of rest) if (first.push(row) === MEASURED_ROWS) break
  } catch (error) {
    if (first.length === 0) throw error
    failure = error as Error
  }
  function* all() {
    yield* first
    if (failure) throw failure
    yield* rest
  }
  return [first, all()]
}

function alignPoints<Row>(column: Column<Row>, sample: readonly Row[]): Column<Row> {
  const tailOf = (text: string) => text.replace(/^-?[\d,]*/, '').length
  const widest = Math.max(...sample.map((row) => tailOf(String(column.cell(row)))))
  return {
    ...column,
    cell(row) {
      const text = String(column.cell(row))
      return text + ' '.repeat(Math.max(0, widest - tailOf(text)))
    },
  }
}

/** An asset's name without its issuer, for a column's title. */
export const unitOf = (asset: Asset): string =>
  'currency' in asset ? display.currency(asset.currency) : 'MPT units'

/** For an empty answer: `usd` is a valid code, but it is seldom the one that was meant. */
export function caseHint(...assets: Asset[]): string {
  const code = assets.map(unitOf).find((unit) => /^[a-z\d]+$/.test(unit) && /[a-z]/.test(unit))
  return code ? ` Codes are case-sensitive: did you mean ${code.toUpperCase()}?` : ''
}
