import { tradeColumns } from '../../present/reports/trades.js'
import { parseAsset, splitPair } from '../../protocol/asset.js'
import { TRADES } from '../../tables/trades.js'
import { ASSET_HELP, ledgerCommand } from '../flags/command.js'
import { runSpan, type TransactionFlags, withTransactionFlags } from '../flags/transactions.js'
import { stdout } from '../print/output.js'
import { printTable } from '../print/table.js'

const command = ledgerCommand('trades', {
  summary: 'list the offers that were filled and the swaps with pools',
  details:
    'There is a row for each offer or pool that a transaction of any type traded with. `got` is ' +
    'what that maker gave and `paid` what it received. JSON and files count both in drops, but ' +
    'the price in XRP. For a pair, the table on screen says whether the taker bought or sold the ' +
    'first asset, and gives its price in the second.',
  byDefault: 'the newest that is stored, or with --account every ledger',
  examples: [
    'trades sample-markets --last 20',
    'trades sample XRP USD.rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --ledgers 1..43',
    'trades sample-markets --ledgers .. --out trades.parquet',
  ],
})
  .argument('[ASSET]', `only trades of this asset: ${ASSET_HELP}`)
  .argument('[ASSET2]', 'only trades between the two, in either direction; ASSET/ASSET2 works too')

export default withTransactionFlags(command, 'only those with this taker or maker').action(
  (
    path: string,
    first: string | undefined,
    second: string | undefined,
    flags: TransactionFlags,
  ) => {
    const named =
      first === undefined ? [] : second === undefined ? splitPair(first) : [first, second]
    const asset = named.length > 0 ? named : undefined
    return runSpan(path, TRADES, { ...flags, asset }, 'trades', (rows, database) => {
      const assets = named.map((text) => parseAsset(text, database.definitions.nativeCurrency))
      return printTable(rows, tradeColumns(database, assets, stdout.width), '')
    })
  },
)
