// What one account has. In JSON a row is an item of the server's matching method.
import type { Ledger } from '../ledger/ledger.js'
import { parseAddress } from '../protocol/address.js'
import type { Entry } from '../protocol/entry.js'
import type { AccountOffer } from '../queries/account.js'
import type { Obligations } from '../queries/obligations.js'
import { LINE_FLAGS, type TrustLine } from '../queries/trust-line.js'
import type { Dataset } from './dataset.js'
import { ENTRIES } from './store.js'

export function linesDataset(ledger: Ledger, address: string): Dataset<TrustLine> {
  const account = ledger.account(address)
  const flags = LINE_FLAGS.flatMap(([own, peer]) => [own, peer])
  const unset = Object.fromEntries(flags.map((name) => [name, false]))
  const locks = [
    { name: 'locked_balance', type: 'decimal' },
    { name: 'lock_count', type: 'integer' },
  ] as const
  return {
    name: 'lines',
    columns: [
      { name: 'account', type: 'text' },
      { name: 'currency', type: 'text' },
      { name: 'balance', type: 'decimal' },
      { name: 'limit', type: 'decimal' },
      { name: 'limit_peer', type: 'decimal' },
      { name: 'quality_in', type: 'integer' },
      { name: 'quality_out', type: 'integer' },
      ...flags.map((name) => ({ name, type: 'boolean' as const })),
      ...(ledger.definitions.network.locksOnLines ? locks : []),
    ],
    ledger,
    query: { account: account.address },
    json: (line) => line,
    cells: (line) => ({ ...unset, ...line }),
    rows: () => account.lines(),
  }
}

export function offersDataset(ledger: Ledger, address: string): Dataset<AccountOffer> {
  const account = ledger.account(address)
  return {
    name: 'offers',
    columns: [
      { name: 'seq', type: 'integer' },
      { name: 'taker_gets', type: 'amount' },
      { name: 'taker_pays', type: 'amount' },
      { name: 'quality', type: 'decimal' },
      { name: 'flags', type: 'integer' },
      { name: 'expiration', type: 'integer' },
    ],
    ledger,
    query: { account: account.address },
    json: (offer) => offer,
    rows: () => account.offers(),
  }
}

export function objectsDataset(
  ledger: Ledger,
  address: string,
  { type }: { readonly type?: string[] } = {},
): Dataset<Entry> {
  const account = ledger.account(address)
  return {
    ...ENTRIES,
    name: 'objects',
    ledger,
    query: { account: account.address, type },
    rows: () => account.objects({ type }),
  }
}

/** One figure of `gateway_balances`. The network's own currency is in drops. */
export type ObligationRow = { kind: string; currency: string; value: string; account?: string }

function* obligationRows(all: Obligations): Generator<ObligationRow> {
  for (const [currency, value] of Object.entries(all.obligations ?? {})) {
    yield { kind: 'owes', currency, value }
  }
  for (const [currency, value] of Object.entries(all.locked ?? {})) {
    yield { kind: 'in escrow', currency, value }
  }
  const groups = { 'hot wallet': all.balances, frozen: all.frozen_balances, holds: all.assets }
  for (const [kind, group] of Object.entries(groups)) {
    for (const [account, amounts] of Object.entries(group ?? {})) {
      for (const amount of amounts) yield { kind, ...amount, account }
    }
  }
}

export function obligationsDataset(
  ledger: Ledger,
  address: string,
  { hotWallets }: { readonly hotWallets?: readonly string[] } = {},
): Dataset<ObligationRow> {
  const account = ledger.account(address)
  return {
    name: 'obligations',
    columns: [
      { name: 'kind', type: 'text' },
      { name: 'currency', type: 'text' },
      { name: 'value', type: 'decimal' },
      { name: 'account', type: 'text' },
    ],
    ledger,
    query: { account: account.address, hotwallet: hotWallets?.map(parseAddress) },
    json: (row) => row,
    rows: () => obligationRows(account.obligations({ hotWallets })),
  }
}
