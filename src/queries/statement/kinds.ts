// The word for what a transaction was to one account.
import type { JsonObject } from '../../protocol/json.js'
import type { Parties } from '../../protocol/parties.js'
import { issuerAddress, nftIdParts } from '../nfts.js'

/** What an event of a statement was. Later releases may add to the list. */
export type StatementKind =
  | 'payment'
  | 'transfer'
  | 'trade'
  | 'fee'
  | 'escrow'
  | 'check'
  | 'channel'
  | 'pool_deposit'
  | 'pool_withdrawal'
  | 'pool_bid'
  | 'nft_sale'
  | 'nft_purchase'
  | 'royalty'
  | 'broker_fee'
  | 'vault_deposit'
  | 'vault_withdrawal'
  | 'loan'
  | 'loan_repayment'
  | 'loan_cover'
  | 'clawback'
  | 'account_deletion'
  | 'bridge'
  | 'confidential'
  | 'sponsorship'
  | 'reward'
  | 'rippling'
  | 'other'

/** The first pattern that a transaction's type matches gives its kind. */
const KINDS_BY_TYPE: readonly (readonly [RegExp, StatementKind])[] = [
  [/Clawback$/, 'clawback'],
  [/^(Payment|Remit)$/, 'payment'],
  [/^Offer/, 'trade'],
  [/^Escrow/, 'escrow'],
  [/^Check/, 'check'],
  [/^PaymentChannel/, 'channel'],
  [/^AMM(Create|Deposit)$/, 'pool_deposit'],
  [/^AMMWithdraw$/, 'pool_withdrawal'],
  [/^AMMBid$/, 'pool_bid'],
  [/^VaultDeposit$/, 'vault_deposit'],
  [/^VaultWithdraw$/, 'vault_withdrawal'],
  [/^LoanSet$/, 'loan'],
  [/^LoanPay$/, 'loan_repayment'],
  [/^Loan(Broker|Manage)/, 'loan_cover'],
  [/^AccountDelete$/, 'account_deletion'],
  [/^(XChain|Import$)/, 'bridge'],
  [/^Confidential/, 'confidential'],
  [/^Sponsorship/, 'sponsorship'],
  [/^GenesisMint$/, 'reward'],
]

/** The kind of what a transaction moved for an account, apart from its offers and from rippling. */
export function kindFor(
  account: string,
  json: JsonObject,
  parties: Parties | undefined,
): StatementKind {
  if (parties?.nft) {
    if (account === parties.payer) return 'nft_purchase'
    if (account === parties.payee) return 'nft_sale'
    if (account === json.Account && json.NFTokenBrokerFee) return 'broker_fee'
    const isRoyalty =
      json.URITokenID === undefined &&
      account === issuerAddress(nftIdParts(parties.nft.id).issuerId)
    return isRoyalty ? 'royalty' : 'rippling'
  }
  const type = typeof json.TransactionType === 'string' ? json.TransactionType : ''
  const kind = KINDS_BY_TYPE.find(([pattern]) => pattern.test(type))?.[1] ?? 'other'
  if (kind === 'trade' || kind === 'payment' || kind === 'check') {
    if (!isPrincipal(account, json, parties)) return 'rippling'
    // A payment to oneself exchanges one asset for another.
    if (type === 'Payment' && parties?.payer === parties?.payee) return 'trade'
  }
  return kind
}

/** Whether an account sent a transaction, or is its payer or its payee. */
export const isPrincipal = (account: string, json: JsonObject, parties: Parties | undefined) =>
  account === json.Account || account === parties?.payer || account === parties?.payee
