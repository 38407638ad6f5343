import type { Ledger } from '../ledger/ledger.js'
import { isNative, isToken } from '../protocol/decimal-amount.js'
import type { Asset } from '../protocol/json.js'
import type { Holder, HolderOptions, Holders } from '../queries/holders/holders.js'
import type { Dataset } from './dataset.js'
import type { ExportColumn } from '../formats/layout.js'

function columnsOf({ definitions }: Ledger, asset: Asset): ExportColumn[] {
  const type = isToken(asset) ? 'decimal' : 'integer'
  const inChannels = { name: 'in_channels', type } as const
  const columns: ExportColumn[] = [
    { name: 'account', type: 'text' },
    { name: 'balance', type },
    { name: 'escrowed', type },
    isNative(asset) ? inChannels : { name: 'frozen', type: 'boolean' },
  ]
  if (isToken(asset)) {
    columns.push({ name: 'deep_frozen', type: 'boolean' }, { name: 'limit', type })
    if (definitions.network.locksOnLines) columns.push(inChannels)
  }
  return [...columns, { name: 'pseudo_account', type: 'text' }]
}

/** The holders of an asset, largest first. `onRanked` hears of the totals after the last row. */
export function holdersDataset(
  ledger: Ledger,
  asset: Asset,
  options: HolderOptions = {},
  onRanked?: (holders: Holders) => void,
): Dataset<Holder> {
  const { min, top, zero } = options
  return {
    name: 'holders',
    columns: columnsOf(ledger, asset),
    ledger,
    query: { asset, min, top, zero },
    // JSON leaves out what is undefined.
    json: (holder) => ({
      account: holder.account,
      balance: holder.balance,
      escrowed: holder.escrowed,
      frozen: holder.frozen,
      deep_frozen: holder.deepFrozen,
      limit: holder.limit,
      in_channels: holder.inChannels,
      pseudo_account: holder.pseudoAccount,
    }),
    async *rows({ jobs, signal, onProgress }) {
      const holders = await ledger.holders(asset, { ...options, jobs, signal, onProgress })
      yield* holders
      onRanked?.(holders)
    },
  }
}
