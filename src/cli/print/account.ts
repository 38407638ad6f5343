import type { Ledger } from '../../ledger/ledger.js'
import type { Account, AccountOffer } from '../../queries/account.js'
import type { Nft } from '../../queries/nfts.js'
import type { Obligations } from '../../queries/obligations.js'
import type { TrustLine } from '../../queries/trust-line.js'
import type { Definitions } from '../../protocol/definitions.js'
import { display } from '../../protocol/display.js'
import { transferFee } from '../../present/field-value.js'
import { percent } from '../../present/numbers.js'
import { nftFlagNames, PSEUDO_ACCOUNT_WORDS, unitsOf } from '../../present/units.js'
import { pseudoAccountType } from '../../queries/rules.js'
import { type Column, type Fact, numberColumn, timeCell } from './table.js'

export function* summaryFacts(ledger: Ledger, account: Account): Generator<Fact> {
  const summary = account.summary()
  const { Domain, OwnerCount, RegularKey, Sequence, TransferRate } = account.entry.json
  const native = (drops: string) => display.amount(drops, ledger.definitions.nativeCurrency)
  const assumed = summary.reserveAssumed ? ' (assumed: this ledger has no FeeSettings)' : ''
  yield ['Account', summary.account]
  const kind = pseudoAccountType(account.entry.json)
  yield ['Belongs to', kind && `a ${PSEUDO_ACCOUNT_WORDS[kind]}`]
  yield ['Ledger', ledger.sequence]
  yield ['Balance', native(summary.balance)]
  yield ['Reserve', native(summary.reserve) + assumed]
  yield ['Spendable', native(summary.spendable)]
  yield ['Flags', summary.flags.join(', ') || 'none']
  yield ['Sequence', Sequence]
  yield ['Domain', Domain && display.hexText(Domain)]
  yield ['Regular key', RegularKey]
  if (TransferRate) yield ['Transfer fee', transferFee(TransferRate)]
  yield ['Owner count', display.number(OwnerCount)]
  if (summary.nfts > 0) yield ['NFTs', display.number(summary.nfts)]
  const counts = Object.entries(summary.objects).sort(([, a], [, b]) => b - a)
  yield ['Objects', display.number(counts.reduce((sum, [, count]) => sum + count, 0))]
  for (const [type, count] of counts) yield [`  ${type}`, display.number(count)]
}

export const lineColumns = ({ network }: Definitions): Column<TrustLine>[] => [
  { title: 'Peer', cell: (line) => line.account },
  { title: 'Currency', cell: (line) => display.currency(line.currency) },
  numberColumn('Balance', (line) => line.balance),
  ...(network.locksOnLines
    ? [numberColumn<TrustLine>('Locked', (line) => line.locked_balance ?? '0')]
    : []),
  { ...numberColumn('Limit', (line) => line.limit), optional: 1 },
  { ...numberColumn('Peer limit', (line) => line.limit_peer), optional: 2 },
  {
    title: 'Flags',
    cell: (line) =>
      (Object.keys(line) as (keyof TrustLine)[]).filter((name) => line[name] === true).join(', '),
  },
]

export const offerColumns = (ledger: Ledger): Column<AccountOffer>[] => [
  { title: 'Sequence', cell: (offer) => offer.seq, align: 'right' },
  { title: 'Sells', cell: (offer) => unitsOf(ledger).amount(offer.taker_gets) },
  { title: 'For', cell: (offer) => unitsOf(ledger).amount(offer.taker_pays) },
  {
    title: 'Flags',
    cell: ({ flags }) => ledger.definitions.flagNames('entry', 'Offer', flags).join(', '),
  },
  { title: 'Expires', cell: (offer) => timeCell(offer.expiration) },
]

export const NFT_COLUMNS: readonly Column<Nft>[] = [
  { title: 'NFT', cell: (nft) => nft.NFTokenID },
  { title: 'Issuer', cell: (nft) => nft.Issuer },
  { title: 'Taxon', cell: (nft) => nft.NFTokenTaxon, align: 'right' },
  { title: 'Serial', cell: (nft) => nft.nft_serial, align: 'right' },
  { title: 'Fee', cell: (nft) => percent(nft.TransferFee ?? 0), align: 'right', optional: 1 },
  {
    title: 'Flags',
    cell: (nft) => nftFlagNames(nft.Flags).join(', '),
    optional: 2,
  },
  { title: 'URI', cell: (nft) => display.hexText(nft.URI ?? '') },
]

type ObligationRow = { kind: string; currency: string; value: string; account?: string }

export function* obligationRows(all: Obligations, native: string): Generator<ObligationRow> {
  for (const [currency, value] of Object.entries(all.obligations ?? {})) {
    yield { kind: 'owes', currency, value }
  }
  for (const [currency, value] of Object.entries(all.locked ?? {})) {
    yield { kind: 'in escrow', currency, value: currency === native ? `${value}e-6` : value }
  }
  const groups = { 'hot wallet': all.balances, frozen: all.frozen_balances, holds: all.assets }
  for (const [kind, group] of Object.entries(groups)) {
    for (const [account, amounts] of Object.entries(group ?? {})) {
      for (const amount of amounts) yield { kind, account, ...amount }
    }
  }
}

export const OBLIGATION_COLUMNS: readonly Column<ObligationRow>[] = [
  { title: 'Kind', cell: (row) => row.kind },
  numberColumn('Amount', (row) => row.value),
  { title: 'Currency', cell: (row) => display.currency(row.currency) },
  { title: 'Peer', cell: (row) => row.account ?? '' },
]
