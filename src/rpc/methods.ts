import type { Steps } from '../base/steps.js'
import { didYouMean } from '../base/suggest.js'
import type { JsonObject } from '../protocol/json.js'
import * as account from './account.js'
import { accountTx } from './account-tx.js'
import { RpcError } from './errors.js'
import * as ledger from './ledger.js'
import * as markets from './markets.js'
import { Request, type Source } from './request.js'
import type { Result } from './result.js'
import { serverDefinitions, serverInfo } from './server-info.js'
import { transactionEntry, tx } from './transactions.js'

type Method = (request: Request) => Result | Steps<Result>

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
    gateway_balances: account.gatewayBalances,
    get_aggregate_price: markets.getAggregatePrice,
    ledger: ledger.ledger,
    ledger_closed: ledger.ledgerClosed,
    ledger_current: ledger.ledgerCurrent,
    ledger_data: ledger.ledgerData,
    ledger_entry: ledger.ledgerEntry,
    ledger_header: ledger.ledgerHeader,
    nft_buy_offers: (request) => markets.nftOffers(request, 'buy'),
    nft_sell_offers: (request) => markets.nftOffers(request, 'sell'),
    ping: () => ({}),
    server_definitions: serverDefinitions,
    server_info: serverInfo,
    transaction_entry: transactionEntry,
    tx,
    vault_info: markets.vaultInfo,
  }),
)

/** A server's other methods, by why they are not answered. */
const REFUSED = {
  'needs a server that is connected to the network':
    'consensus_info connect fee fetch_info ledger_request manifest peer_reservations_add ' +
    'peer_reservations_del peer_reservations_list peers server_state submit submit_multisigned ' +
    'subscribe tx_reduce_relay unl_list unsubscribe validator_info validator_list_sites validators',
  'needs the transaction engine of a server':
    'feature ledger_accept noripple_check owner_info path_find ripple_path_find simulate',
  'works with keys, which needs a server or a signing library':
    'channel_authorize channel_verify random sign sign_for validation_create wallet_propose',
  'administers a running server':
    'blacklist can_delete get_counts ledger_cleaner log_level logrotate print stop',
}

function refusal(method: string): RpcError {
  const reason = Object.entries(REFUSED).find(([, names]) => names.split(' ').includes(method))?.[0]
  if (reason)
    return new RpcError(
      'notSupported',
      `${method} ${reason}. Only stored ledgers can be read here.`,
    )
  const hint = didYouMean(method.slice(0, 40), [...METHODS.keys()])
  return new RpcError('unknownCmd', `There is no such method.${hint}`)
}

/** A method's result, whose lists are yet to be read. Throws what `errorResult` makes a reply of. */
export function* answer(source: Source, method: string, params: JsonObject): Steps<Result> {
  const request = new Request(source, params)
  const run = METHODS.get(method)
  if (!run) throw refusal(method)
  const result = run(request)
  return Symbol.iterator in result ? yield* result : result
}
