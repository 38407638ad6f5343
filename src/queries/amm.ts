import type { AssetLike } from '../protocol/asset.js'
import { amountOf, isNative } from '../protocol/decimal-amount.js'
import type { Amount, TokenAmount } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { isoTime } from '../protocol/time.js'
import { parsePair } from './book.js'
import { holdingsOf, isFrozenFor } from './holdings.js'
import type { ReadView } from './read-view.js'

/** An AMM pool, as in `amm_info`. Fees are in units of 0.001%. */
export type AmmPool = {
  /** The account that holds the pool's assets and issues its LP tokens. */
  account: string
  /** What it holds of the first asset asked for. */
  amount: Amount
  /** What it holds of the second. */
  amount2: Amount
  /** Absent for XRP. */
  asset_frozen?: boolean
  /** Absent for XRP. */
  asset2_frozen?: boolean
  auction_slot?: {
    account: string
    auth_accounts?: { account: string }[]
    discounted_fee: number
    expiration: string
    price: TokenAmount
    /** Which twentieth of its day the slot is in, from 0. An expired one has 20. */
    time_interval: number
  }
  /** All its LP tokens. */
  lp_token: TokenAmount
  trading_fee: number
  vote_slots?: { account: string; trading_fee: number; vote_weight: number }[]
}

type VoteSlot = { VoteEntry: { Account: string; TradingFee?: number; VoteWeight: number } }

type AuctionSlot = {
  Account?: string
  AuthAccounts?: { AuthAccount: { Account: string } }[]
  DiscountedFee?: number
  Expiration: number
  Price: TokenAmount
}

const SLOT_SECONDS = 86_400
const SLOT_INTERVALS = 20

/** With `holder`, `lp_token` is what that account can use of them. */
export function ammPool(
  ledger: ReadView,
  first: AssetLike,
  second: AssetLike,
  holder?: string,
): AmmPool | undefined {
  const assets = parsePair(ledger, first, second)
  const entry = ledger.get(keylet.amm(...assets), 'AMM')?.json
  if (!entry) return undefined
  const account = entry.Account
  const [one, two] = assets.map((asset) => {
    const holdings = holdingsOf(ledger, asset)
    return {
      amount: amountOf(asset, holdings.of(account).value),
      frozen: isNative(asset) ? undefined : isFrozenFor(holdings, account),
    }
  })
  const now = ledger.header.parent_close_time ?? ledger.header.close_time ?? 0
  const slot = auctionOf(entry.AuctionSlot as AuctionSlot | undefined, now)
  const votes = ((entry.VoteSlots ?? []) as VoteSlot[]).map(({ VoteEntry }) => ({
    account: VoteEntry.Account,
    trading_fee: VoteEntry.TradingFee ?? 0,
    vote_weight: VoteEntry.VoteWeight,
  }))
  return {
    account,
    amount: one.amount,
    amount2: two.amount,
    ...(one.frozen !== undefined && { asset_frozen: one.frozen }),
    ...(two.frozen !== undefined && { asset2_frozen: two.frozen }),
    ...(slot && { auction_slot: slot }),
    lp_token: holder ? lpTokensOf(ledger, entry.LPTokenBalance, holder) : entry.LPTokenBalance,
    trading_fee: entry.TradingFee ?? 0,
    ...(votes.length > 0 && { vote_slots: votes }),
  }
}

function lpTokensOf(ledger: ReadView, all: TokenAmount, holder: string): TokenAmount {
  const tokens = holdingsOf(ledger, { currency: all.currency, issuer: all.issuer })
  return {
    ...all,
    value: isFrozenFor(tokens, holder) ? '0' : tokens.of(holder).value.toTokenText(),
  }
}

function auctionOf(slot: AuctionSlot | undefined, now: number): AmmPool['auction_slot'] {
  if (slot?.Account === undefined) return undefined
  const interval = Math.floor(
    ((now - slot.Expiration + SLOT_SECONDS) * SLOT_INTERVALS) / SLOT_SECONDS,
  )
  const authorized = slot.AuthAccounts?.map(({ AuthAccount }) => ({ account: AuthAccount.Account }))
  return {
    account: slot.Account,
    ...(authorized && { auth_accounts: authorized }),
    discounted_fee: slot.DiscountedFee ?? 0,
    expiration: isoTime(slot.Expiration).replace('Z', '+0000'),
    price: slot.Price,
    time_interval: interval < 0 ? SLOT_INTERVALS : Math.min(interval, SLOT_INTERVALS),
  }
}
