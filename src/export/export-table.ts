import { invalid } from '../base/errors.js'
import type { WorkOptions } from '../base/progress.js'
import { didYouMean } from '../base/suggest.js'
import { type HashLike, parseHash, quote } from '../bytes/hex.js'
import {
  linesDataset,
  objectsDataset,
  obligationsDataset,
  offersDataset,
} from '../tables/account.js'
import { bookDataset } from '../tables/book.js'
import { diffDataset, historyDataset } from '../tables/changes.js'
import type { Dataset } from '../tables/dataset.js'
import { holdersDataset } from '../tables/holders.js'
import { nftOffersDataset, nftOwnersDataset, nftsDataset } from '../tables/nfts.js'
import { directoryDataset, ledgersDataset } from '../tables/store.js'
import type { Database } from '../ledger/database.js'
import type { HistoryOptions } from '../ledger/history.js'
import type { LedgerSpec } from '../ledger/ledger-spec.js'
import type { BalanceChangeOptions, TransactionOptions } from '../ledger/span/options.js'
import { ALL_LEDGERS, parseSpan, type SpanOptions } from '../ledger/span/spec.js'
import { type AssetLike, parseAsset } from '../protocol/asset.js'
import type { BookOptions } from '../queries/book.js'
import type { NftOptions } from '../queries/find-nfts.js'
import type { HolderOptions } from '../queries/holders/holders.js'
import type { OutputOptions } from './destination.js'
import { exportDataset } from './export-rows.js'
import type { Manifest } from '../formats/manifest.js'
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
    | { table: 'lines' | 'offers'; account: string }
    | { table: 'objects'; account: string; type?: string | readonly string[] }
    | { table: 'obligations'; account: string; hotWallets?: readonly string[] }
    | { table: 'nft_offers'; id: HashLike; side?: 'buy' | 'sell' }
    | { table: 'directory'; root: HashLike }
    | ({ table: 'ledgers' } & SpanOptions)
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
  'lines',
  'offers',
  'objects',
  'obligations',
  'nft_offers',
  'directory',
  'ledgers',
]

const types = ({ type }: { type?: string | readonly string[] }) => ({
  type: type === undefined ? undefined : [type].flat(),
})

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
    case 'diff':
      return write(
        diffDataset(database.ledger(need('from', options.from)), ledger(), types(options)),
      )
    case 'history':
      return write(historyDataset(database, parseHash(need('key', options.key)), options))
    case 'lines':
      return write(linesDataset(ledger(), need('account', options.account)))
    case 'offers':
      return write(offersDataset(ledger(), need('account', options.account)))
    case 'objects':
      return write(objectsDataset(ledger(), need('account', options.account), types(options)))
    case 'obligations':
      return write(obligationsDataset(ledger(), need('account', options.account), options))
    case 'nft_offers':
      return write(
        nftOffersDataset(ledger(), parseHash(need('id', options.id), 'token ID'), options.side),
      )
    case 'directory':
      return write(directoryDataset(ledger(), parseHash(need('root', options.root))))
    case 'ledgers':
      return write(ledgersDataset(database, parseSpan(options) ?? ALL_LEDGERS))
    default: {
      const name = String((options as { table: unknown }).table)
      const hint = didYouMean(name, TABLES) || ` Choose from ${TABLES.join(', ')}.`
      throw invalid(`${quote(name)} is not a table.${hint}`)
    }
  }
}
