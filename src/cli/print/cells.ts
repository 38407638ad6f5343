import { display } from '../../protocol/display.js'
import type { Asset } from '../../protocol/json.js'
import { type Column, printTable } from './table.js'

export { numberText, percent } from '../../present/numbers.js'
export { numberColumn } from './table.js'

export const ASSET_HELP = 'XRP, CODE.ISSUER or an MPT ID'

export const timeCell = (time: number | undefined): string =>
  time === undefined ? '' : display.time(time)

export const printTableOr = <Row>(
  nothing: string,
  rows: Iterable<Row>,
  columns: readonly Column<Row>[],
): Promise<void> => printTable(rows, columns, nothing)

/** An asset's name without its issuer, for a column's title. */
export const unitOf = (asset: Asset): string =>
  'currency' in asset ? display.currency(asset.currency) : 'MPT units'

/** For an empty answer: `usd` is a valid code, but it is seldom the one that was meant. */
export function caseHint(...assets: Asset[]): string {
  const code = assets.map(unitOf).find((unit) => /^[a-z\d]+$/.test(unit) && /[a-z]/.test(unit))
  return code ? ` Codes are case-sensitive: did you mean ${code.toUpperCase()}?` : ''
}
