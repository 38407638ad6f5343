import type { Steps } from '../base/stream.js'
import { parseAddress } from '../protocol/address.js'
import { assetOf } from '../protocol/asset.js'
import { Decimal } from '../protocol/decimal.js'
import { sumFor, valueOf, valueText } from '../protocol/decimal-amount.js'
import type { Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import type { ReadView } from './read-view.js'
import { hasAmendment } from './rules.js'
import { lineSeenBy } from './trust-line.js'

/** What an account has issued and holds, as in `gateway_balances`. Empty groups are absent. */
export type Obligations = {
  /** What it owes in each currency, apart from `balances` and `frozen_balances`. */
  obligations?: Record<string, string>
  /** What each of its hot wallets holds. */
  balances?: Record<string, { currency: string; value: string }[]>
  /** What is held on lines that it froze. */
  frozen_balances?: Record<string, { currency: string; value: string }[]>
  /** What it holds of other issuers' tokens. */
  assets?: Record<string, { currency: string; value: string }[]>
  /** What the escrows in its directory hold, XRP in drops. Only after the TokenEscrow amendment. */
  locked?: Record<string, string>
}

export function* obligationsOf(
  ledger: ReadView,
  address: string,
  hotWallets: readonly string[],
): Steps<Obligations> {
  const hot = new Set(hotWallets.map(parseAddress))
  const { network, nativeCurrency } = ledger.definitions
  const result: Obligations = {}
  // The server rounds after each addition, so the directory's order decides the last digit.
  const addTo = (group: 'obligations' | 'locked', asset: Asset, value: Decimal) => {
    if (!('currency' in asset)) return
    const sums = (result[group] ??= {})
    const sum = sumFor(asset, Decimal.parse(sums[asset.currency] ?? '0'), value, network)
    sums[asset.currency] = valueText(asset, sum)
  }
  let countsEscrows: boolean | undefined

  for (const entry of ledger.directoryEntries(keylet.ownerDir(address))) {
    yield
    if (entry.type === 'Escrow' && (countsEscrows ??= hasAmendment(ledger, 'TokenEscrow'))) {
      const { Amount } = entry.json
      addTo('locked', assetOf(Amount, nativeCurrency), valueOf(Amount))
    }
    if (entry.type !== 'RippleState') continue
    const { account, balance, currency, freeze } = lineSeenBy(address, entry.json)
    const owed = Decimal.parse(balance).negate()
    const list = (group: 'balances' | 'frozen_balances' | 'assets', value: string) =>
      ((result[group] ??= {})[account] ??= []).push({ currency, value })
    if (owed.sign === 0) continue
    if (hot.has(account)) list('balances', owed.toTokenText())
    else if (owed.sign < 0) list('assets', balance)
    else if (freeze) list('frozen_balances', owed.toTokenText())
    else addTo('obligations', { currency, issuer: address }, owed)
  }
  return result
}
