import type { ObligationRow } from '../../tables/account.js'
import type { Ledger } from '../../ledger/ledger.js'
import { DROP_PLACES } from '../../protocol/decimal-amount.js'
import { display } from '../../protocol/display.js'
import type { Account, AccountOffer } from '../../queries/account.js'
import { pseudoAccountType } from '../../queries/rules.js'
import type { TrustLine } from '../../queries/trust-line.js'
import { transferFee } from '../field-value.js'
import { type Column, type Fact, numberColumn, timeCell } from '../table.js'
import { PSEUDO_ACCOUNT_WORDS, unitsOf } from '../units.js'

export function* accountFacts(ledger: Ledger, account: Account): Generator<Fact> {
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
  for (const { part, count, drops } of summary.reserveParts) {
    const each = native(String(BigInt(drops) / BigInt(count)))
    const sum = count === 1 ? '' : ` = ${display.number(count)} × ${each}`
    yield [`  for ${part === 'account' ? 'the account' : part}`, native(drops) + sum]
  }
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

export const lineColumns = ({ definitions }: Ledger): Column<TrustLine>[] => [
  { title: 'Peer', cell: (line) => line.account },
  { title: 'Currency', cell: (line) => display.currency(line.currency) },
  numberColumn('Balance', (line) => line.balance),
  ...(definitions.network.locksOnLines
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

export const obligationColumns = (native: string): Column<ObligationRow>[] => [
  { title: 'Kind', cell: (row) => row.kind },
  numberColumn('Amount', ({ kind, currency, value }) =>
    kind === 'in escrow' && currency === native ? `${value}e-${DROP_PLACES}` : value,
  ),
  { title: 'Currency', cell: (row) => display.currency(row.currency) },
  { title: 'Peer', cell: (row) => row.account ?? '' },
]
