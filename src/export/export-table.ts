import { invalid } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import { didYouMean } from '../base/suggest.js'
import { type HashLike, parseHash, quote } from '../bytes/hex.js'
import { bookDataset } from '../datasets/book.js'
import { diffDataset, historyDataset } from '../datasets/changes.js'
import type { Dataset } from '../datasets/dataset.js'
import { holdersDataset } from '../datasets/holders.js'
import { nftOwnersDataset, nftsDataset } from '../datasets/nfts.js'
import type { Database } from '../ledger/database.js'
import type { HistoryOptions } from '../ledger/history.js'
import type { LedgerSpec } from '../ledger/ledger-spec.js'
import type { BalanceChangeOptions, TransactionOptions } from '../ledger/span/options.js'
import { type AssetLike, parseAsset } from '../protocol/asset.js'
import type { BookOptions } from '../queries/book.js'
import type { NftOptions } from '../queries/find-nfts.js'
import type { HolderOptions } from '../queries/holders/holders.js'
import type { OutputOptions } from './destination.js'
import { exportDataset } from './export-rows.js'
import type { Manifest } from './manifest.js'
import { exportSpan } from './span/export-span.js'
import type { PartitionOptions } from './span/partitions.js'

/** Which table to export, with the options of the call that gives its rows, and where to. */
export type ExportTableOptions = OutputOptions &
  WorkOptions & {
    /** The ledger to read. Default: the newest whose state is stored. */
    readonly ledger?: LedgerSpec
  } & (
    | ({ table: 'transactions'; binary?: boolean } & TransactionOptions & PartitionOptions)
    | ({ table: 'balance_changes' } & BalanceChangeOptions & PartitionOptions)
    | ({ table: 'holders'; asset: AssetLike } & HolderOptions)
    | ({ table: 'nfts' | 'nft_owners' } & NftOptions)
    | ({ table: 'book'; takerGets: AssetLike; takerPays: AssetLike } & BookOptions)
    | { table: 'diff'; from: LedgerSpec; type?: string | readonly string[] }
    | ({ table: 'history'; key: HashLike } & HistoryOptions)
  )

const TABLES = [
  'transactions',
  'balance_changes',
  'holders',
  'nfts',
  'nft_owners',
  'book',
  'diff',
  'history',
]

export function exportTable(database: Database, options: ExportTableOptions): Promise<Manifest> {
  const write = <Item>(dataset: Dataset<Item>) => exportDataset(dataset, options)
  const ledger = () => database.ledger(options.ledger)
  const need = <Value>(name: string, value: Value | undefined): Value => {
    if (value !== undefined) return value
    throw invalid(`The table ${options.table} needs the option \`${name}\`.`)
  }
  const asset = (name: string, given: AssetLike) =>
    parseAsset(need(name, given), database.definitions.nativeCurrency)

  switch (options.table) {
    case 'transactions':
    case 'balance_changes':
      return exportSpan(database, options.table, options)
    case 'holders':
      return write(holdersDataset(ledger(), asset('asset', options.asset), options))
    case 'nfts':
      return write(nftsDataset(ledger(), options))
    case 'nft_owners':
      return write(nftOwnersDataset(ledger(), options))
    case 'book': {
      const gets = asset('takerGets', options.takerGets)
      return write(bookDataset(ledger(), gets, asset('takerPays', options.takerPays), options))
    }
    case 'diff': {
      const type = options.type === undefined ? undefined : [options.type].flat()
      return write(diffDataset(database.ledger(need('from', options.from)), ledger(), { type }))
    }
    case 'history':
      return write(historyDataset(database, parseHash(need('key', options.key)), options))
    default: {
      const name = String((options as { table: unknown }).table)
      const hint = didYouMean(name, TABLES) || ` Choose from ${TABLES.join(', ')}.`
      throw invalid(`${quote(name)} is not a table.${hint}`)
    }
  }
}
