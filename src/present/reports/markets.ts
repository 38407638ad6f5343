// Order books and pools.
import { Decimal } from '../../protocol/decimal.js'
import { valueOf } from '../../protocol/decimal-amount.js'
import { display } from '../../protocol/display.js'
import type { Amount, Asset } from '../../protocol/json.js'
import type { AmmPool } from '../../queries/amm.js'
import type { DepthRow } from '../../queries/book.js'
import { depthPlaces } from '../market.js'
import { percent } from '../numbers.js'
import { type Column, type Fact, numberColumn } from '../table.js'
import type { Units } from '../units.js'

export function depthColumns(units: Units, gets: Asset, pays: Asset): Column<DepthRow>[] {
  const [getsScale, paysScale] = [gets, pays].map((asset) => depthPlaces(asset, units))
  const shifted = (value: string, places: number) =>
    places === 0 ? value : String(Decimal.parse(value).shift(places))
  const noteOn = ({ offer, status }: DepthRow) =>
    status === 'funded'
      ? ''
      : `${status}, offers ${units.number(String(valueOf(offer.TakerGets)), gets)}`
  return [
    numberColumn(`Price (${units.code(pays)})`, (row) => shifted(row.price, getsScale - paysScale)),
    numberColumn(`Size (${units.code(gets)})`, (row) => shifted(row.size, -getsScale)),
    {
      ...numberColumn(`Total (${units.code(gets)})`, (row) => shifted(row.total, -getsScale)),
      optional: 1,
    },
    { title: 'Owner', cell: ({ offer }) => offer.Account },
    { title: 'Sequence', cell: ({ offer }) => offer.Sequence, align: 'right', optional: 2 },
    { title: 'Note', cell: noteOn },
  ]
}

export function* poolFacts(pool: AmmPool, units: Units): Generator<Fact> {
  const held = (amount: Amount, frozen?: boolean) =>
    units.amount(amount) + (frozen ? ' (frozen)' : '')
  yield ['Account', pool.account]
  yield ['Holds', held(pool.amount, pool.asset_frozen)]
  yield ['', held(pool.amount2, pool.asset2_frozen)]
  yield ['LP tokens', held(pool.lp_token)]
  yield ['Trading fee', percent(pool.trading_fee)]
  for (const { account, trading_fee, vote_weight } of pool.vote_slots ?? []) {
    yield ['Vote', `${account} for ${percent(trading_fee)}, with weight ${percent(vote_weight)}`]
  }
  const slot = pool.auction_slot
  if (!slot) return
  yield ['Auction slot', slot.account]
  yield ['  Fee', percent(slot.discounted_fee)]
  yield ['  Paid', `${display.number(slot.price.value)} LP tokens`]
  yield ['  Expires', slot.expiration.replace('+0000', 'Z')]
  for (const { account } of slot.auth_accounts ?? []) yield ['  Shared with', account]
}
