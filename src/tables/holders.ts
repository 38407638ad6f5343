import { callback, flag, required, text, whole } from '../base/options.js'
import type { ExportColumn } from '../formats/columns.js'
import type { Ledger } from '../ledger/ledger.js'
import { isNative, isToken } from '../protocol/decimal-amount.js'
import type { Asset } from '../protocol/json.js'
import type { Holders } from '../queries/holders/holders.js'
import { asset } from './shapes.js'
import { ledgerTable } from './table.js'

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

const hiddenBalances = (units: string): string =>
  `Another ${units} of its smallest unit are in confidential balances, which are hidden and not in this list.`

/** The holders of an asset, largest first. `onRanked` hears of the totals after the last row. */
export const HOLDERS = ledgerTable({
  name: 'holders',
  options: {
    ...{ asset: required(asset), min: text, top: whole, zero: flag, fullScan: flag },
    onRanked: callback<(holders: Holders) => void>,
  },
  select: (ledger, { fullScan, onRanked, ...query }) => {
    const warnings: string[] = []
    return {
      outcome: () => ({ warnings }),
      columns: columnsOf(ledger, query.asset),
      query,
      async *rows({ limit = Infinity, ...work }) {
        const top = limit < (query.top ?? Infinity) ? limit : query.top
        const holders = await ledger.holders(query.asset, { ...query, ...work, top, fullScan })
        if (holders.confidential) warnings.push(hiddenBalances(holders.confidential))
        yield* holders
        onRanked?.(holders)
      },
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
    }
  },
})
