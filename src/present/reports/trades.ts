import type { Database } from '../../ledger/database.js'
import type { Trade } from '../../ledger/span/trades.js'
import { assetText, splitAsset } from '../../protocol/asset.js'
import type { Asset } from '../../protocol/json.js'
import { rounded, timeText } from '../numbers.js'
import type { Column } from '../table.js'
import { cutShort, NARROW_BELOW, unitsByLedger } from './transactions.js'

type Side = 'got' | 'paid'

/** With a pair, every row is told as a purchase or a sale of its first asset, so that prices compare. */
export function tradeColumns(
  database: Database,
  assets: readonly Asset[],
  width: number,
): Column<Trade>[] {
  const unitsAt = unitsByLedger(database)
  const isNarrow = width < NARROW_BELOW
  const base = assets.length === 2 ? assetText(assets[0]) : undefined
  const isSale = (row: Trade) => row.paid_asset === base
  const sides = (row: Trade): Side[] => (isSale(row) ? ['paid', 'got'] : ['got', 'paid'])
  const assetOn = (row: Trade, side: Side) => splitAsset(row[`${side}_asset`])

  const amount = (title: string, at: number): Column<Trade>[] => [
    {
      title,
      align: isNarrow ? 'right' : 'point',
      cell(row) {
        const side = sides(row)[at]
        const text = unitsAt(row.ledger_index).number(row[side], assetOn(row, side))
        return isNarrow ? cutShort(text) : text
      },
    },
    {
      title: '',
      cell(row) {
        const side = sides(row)[at]
        const [asset, units] = [assetOn(row, side), unitsAt(row.ledger_index)]
        if (units.places(asset) === 0 && !row.price && 'mpt_issuance_id' in asset) {
          return `units of ${row[`${side}_currency`]}`
        }
        // Many issuers may use one code, and without a pair the reader does not know which is meant.
        const issuer = base || isNarrow || !('issuer' in asset) ? '' : `.${asset.issuer}`
        return row[`${side}_currency`] + issuer
      },
    },
  ]
  const price = (row: Trade) =>
    row.price ? rounded(isSale(row) ? 1 / Number(row.price) : Number(row.price)) : ''
  const columns: (Column<Trade> | false)[] = [
    { title: 'Time (UTC)', cell: (row) => timeText(row.close_time_iso), whole: true },
    { title: 'Ledger', cell: (row) => row.ledger_index, align: 'right', optional: 5 },
    { title: 'Hash', cell: (row) => row.hash, optional: 4 },
    { title: 'Venue', cell: (row) => row.venue, optional: 1 },
    { title: 'Maker', cell: (row) => row.maker, optional: 3 },
    { title: 'Taker', cell: (row) => row.taker, optional: 2 },
    base !== undefined && { title: 'Side', cell: (row) => (isSale(row) ? 'sell' : 'buy') },
    ...amount(base ? 'Amount' : 'Got', 0),
    ...amount(base ? 'For' : 'Paid', 1),
    { title: 'Price', cell: price, align: 'point' },
  ]
  return columns.filter((column) => column !== false)
}
