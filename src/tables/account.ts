// What one account has. In JSON a row is an item of the server's matching method.
import { required, texts } from '../base/options.js'
import { parseAddress } from '../protocol/address.js'
import type { Obligations } from '../queries/obligations.js'
import { LINE_FLAGS, type TrustLine } from '../queries/trust-line.js'
import { address } from './shapes.js'
import { ENTRIES } from './store.js'
import { ledgerTable } from './table.js'

const ACCOUNT = { account: required(address) }
const FLAGS = LINE_FLAGS.flatMap(([own, peer]) => [own, peer])
const UNSET = Object.fromEntries(FLAGS.map((name) => [name, false]))
const LOCKS = [
  { name: 'locked_balance', type: 'decimal' },
  { name: 'lock_count', type: 'integer' },
] as const

export const LINES = ledgerTable({
  name: 'lines',
  options: ACCOUNT,
  select: (ledger, query) => ({
    columns: [
      { name: 'account', type: 'text' },
      { name: 'currency', type: 'text' },
      { name: 'balance', type: 'decimal' },
      { name: 'limit', type: 'decimal' },
      { name: 'limit_peer', type: 'decimal' },
      { name: 'quality_in', type: 'integer' },
      { name: 'quality_out', type: 'integer' },
      ...FLAGS.map((name) => ({ name, type: 'boolean' as const })),
      ...(ledger.definitions.network.locksOnLines ? LOCKS : []),
    ],
    query,
    rows: () => ledger.account(query.account).lines(),
    cells: (line: TrustLine) => ({ ...UNSET, ...line }),
  }),
})

export const OFFERS = ledgerTable({
  name: 'offers',
  options: ACCOUNT,
  select: (ledger, query) => ({
    columns: [
      { name: 'seq', type: 'integer' },
      { name: 'taker_gets', type: 'amount' },
      { name: 'taker_pays', type: 'amount' },
      { name: 'quality', type: 'decimal' },
      { name: 'flags', type: 'integer' },
      { name: 'expiration', type: 'integer' },
    ],
    query,
    rows: () => ledger.account(query.account).offers(),
  }),
})

export const OBJECTS = ledgerTable({
  name: 'objects',
  options: { ...ACCOUNT, type: texts },
  select: (ledger, query) => ({
    ...ENTRIES,
    query,
    rows: () => ledger.account(query.account).objects(query),
  }),
})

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

export const OBLIGATIONS = ledgerTable({
  name: 'obligations',
  options: { ...ACCOUNT, hotWallets: texts },
  select: (ledger, { account, hotWallets }) => ({
    columns: [
      { name: 'kind', type: 'text' },
      { name: 'currency', type: 'text' },
      { name: 'value', type: 'decimal' },
      { name: 'account', type: 'text' },
    ],
    query: { account, hotwallet: hotWallets?.map(parseAddress) },
    rows: () => obligationRows(ledger.account(account).obligations({ hotWallets })),
  }),
})
