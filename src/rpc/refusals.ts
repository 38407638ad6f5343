// The methods of xrpld and Clio that are not answered, and what to do in their place.
import { didYouMean } from '../base/suggest.js'
import { RpcError } from './errors.js'

/** The methods of xrpld, by why they are not answered. */
const REASONS = {
  'needs a server that is connected to the network':
    'consensus_info connect fetch_info ledger_request manifest peer_reservations_add ' +
    'peer_reservations_del peer_reservations_list peers submit submit_multisigned ' +
    'tx_reduce_relay unl_list validator_info validator_list_sites validators',
  'needs the transaction engine of a server':
    'feature ledger_accept noripple_check owner_info path_find ripple_path_find simulate',
  'works with keys, which needs a server or a signing library':
    'channel_authorize channel_verify random sign sign_for validation_create wallet_propose',
  'administers a running server':
    'blacklist can_delete get_counts ledger_cleaner log_level logrotate print stop',
  'works only over WebSocket': 'subscribe unsubscribe',
  'works only over HTTP, and not within another batch': 'batch',
}

/** Clio answers these from indexes of its own. Without one, each can take a pass over a ledger. */
const COMMANDS = new Map([
  ['account_mptoken_issuances', 'shamap account DB ADDRESS objects --type MPTokenIssuance'],
  ['account_mptokens', 'shamap account DB ADDRESS objects --type MPToken'],
  ['account_sponsoring', 'shamap dump DB | grep \'Sponsor":"ADDRESS"\''],
  ['ledger_range', 'shamap ledgers DB'],
  ['mpt_holders', 'shamap holders DB MPT_ISSUANCE_ID'],
  ['mptoken_issuance_history', 'shamap balance-changes DB --ledgers .. --asset MPT_ISSUANCE_ID'],
  [
    'nft_history',
    'shamap txs DB --ledgers .. --type NFTokenMint,NFTokenAcceptOffer,NFTokenBurn --json | grep NFT_ID',
  ],
  ['nft_info', 'shamap nfts DB --id NFT_ID'],
  ['nfts_by_issuer', 'shamap nfts DB --issuer ADDRESS'],
])

/** The error for a method that is not among those `answered`. */
export function refusal(method: string, answered: readonly string[]): RpcError {
  const command = COMMANDS.get(method)
  if (command) {
    return new RpcError(
      'notSupported',
      `${method} is a method of Clio that is not served here. This command answers it: ${command}`,
    )
  }
  const reason = Object.entries(REASONS).find(([, names]) => names.split(' ').includes(method))?.[0]
  if (reason) {
    const message = `${method} ${reason}. Only stored ledgers can be read here.`
    return new RpcError('notSupported', message)
  }
  const hint = didYouMean(method.slice(0, 40), answered)
  return new RpcError('unknownCmd', `There is no such method.${hint}`)
}
