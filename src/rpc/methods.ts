import type { Steps } from '../base/stream.js'
import type { JsonObject } from '../protocol/json.js'
import * as account from './account.js'
import { accountTx } from './account-tx.js'
import { ledgerIndex } from './clio.js'
import * as ledger from './ledger.js'
import * as markets from './markets.js'
import { refusal } from './refusals.js'
import { Request, type Source } from './request.js'
import type { Result } from './result.js'
import { fee, serverDefinitions, serverInfo, serverState, version } from './server-info.js'
import { transactionEntry, tx } from './transactions.js'

export type Method = (request: Request) => Result | Steps<Result>

const METHODS = new Map<string, Method>(
  Object.entries<Method>({
    account_channels: account.accountChannels,
    account_currencies: account.accountCurrencies,
    account_info: account.accountInfo,
    account_lines: account.accountLines,
    account_nfts: account.accountNfts,
    account_objects: account.accountObjects,
    account_offers: account.accountOffers,
    account_tx: accountTx,
    amm_info: markets.ammInfo,
    book_changes: markets.bookChanges,
    book_offers: markets.bookOffers,
    deposit_authorized: account.depositAuthorized,
    fee,
    gateway_balances: account.gatewayBalances,
    get_aggregate_price: markets.getAggregatePrice,
    ledger: ledger.ledger,
    ledger_closed: ledger.ledgerClosed,
    ledger_current: ledger.ledgerCurrent,
    ledger_data: ledger.ledgerData,
    ledger_entry: ledger.ledgerEntry,
    ledger_header: ledger.ledgerHeader,
    ledger_index: ledgerIndex,
    nft_buy_offers: (request) => markets.nftOffers(request, 'buy'),
    nft_sell_offers: (request) => markets.nftOffers(request, 'sell'),
    ping: () => ({}),
    server_definitions: serverDefinitions,
    server_info: serverInfo,
    server_state: serverState,
    transaction_entry: transactionEntry,
    tx,
    vault_info: markets.vaultInfo,
    version,
  }),
)

/**
 * A method's result, whose lists are yet to be read. Throws what `errorResult` makes a reply of.
 * A transport gives `run` for a method of its own.
 */
export function* answer(
  source: Source,
  method: string,
  params: JsonObject,
  run = METHODS.get(method),
): Steps<Result> {
  const request = new Request(source, params)
  if (!run) throw refusal(method, [...METHODS.keys()])
  const result = run(request)
  return Symbol.iterator in result ? yield* result : result
}
