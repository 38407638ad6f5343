// Who deals with whom in a transaction. Its sender need not be either: anyone may finish an
// escrow, and a broker may match two NFT offers.
import type { Amount, JsonObject } from './json.js'
import { SELL_OFFER_FLAG } from './listing.js'
import type { AffectedNode } from './metadata.js'
import { type Move, netOf } from './moves.js'

/** The two accounts between which a transaction moves funds. They may be the same. */
export interface Parties {
  readonly payer: string
  readonly payee: string
  /** Who names them: the transaction, its escrow, check or channel, or the offers for an NFT. */
  readonly namedBy: 'transaction' | 'promise' | 'sale'
  readonly sourceTag?: number
  readonly destinationTag?: number
  /** The NFT of a sale, and what the buyer offered or was asked to pay. */
  readonly nft?: { readonly id: string; readonly price: Amount | undefined }
}

const PROMISE_TYPES = new Set<string>(['Escrow', 'Check', 'PayChannel'])

/** The transactions that pay out an escrow, a check or a channel. */
export const PAYOUT_TYPES: ReadonlySet<unknown> = new Set([
  'EscrowFinish',
  'CheckCash',
  'PaymentChannelClaim',
])

/** The fields that a transaction and a promise both have. */
interface Addressed {
  readonly Account?: string
  readonly Destination?: string
  readonly SourceTag?: number
  readonly DestinationTag?: number
}

export function partiesOf(json: JsonObject, nodes: readonly AffectedNode[]): Parties | undefined {
  if (json.TransactionType === 'NFTokenAcceptOffer') return saleOf(json, nodes)
  if (json.TransactionType === 'URITokenBuy') return uriTokenSaleOf(json, nodes)
  if (json.Destination) return addressed(json, 'transaction')
  const promise = nodes.find(({ type }) => PROMISE_TYPES.has(type))
  if (!promise) return undefined
  const { Account, Destination } = promise.fields as Addressed
  // The tags belong to the payment, and so not to a refund or a top-up.
  return addressed(paysOut(json, promise) ? promise.fields : { Account, Destination }, 'promise')
}

function addressed(fields: object, namedBy: Parties['namedBy']): Parties | undefined {
  const { Account: payer, Destination: payee, SourceTag, DestinationTag } = fields as Addressed
  if (!payer || !payee) return undefined
  return { payer, payee, namedBy, sourceTag: SourceTag, destinationTag: DestinationTag }
}

function paysOut({ TransactionType }: JsonObject, promise: AffectedNode): boolean {
  if (!PAYOUT_TYPES.has(TransactionType)) return false
  return promise.type === 'PayChannel' ? 'Balance' in promise.previous : !promise.after
}

function saleOf(json: JsonObject, nodes: readonly AffectedNode[]): Parties | undefined {
  const offers = nodes.flatMap((node) =>
    node.type === 'NFTokenOffer' && !node.after ? [node.fields] : [],
  )
  const sell = offers.find(({ Flags = 0 }) => Flags & SELL_OFFER_FLAG)
  const buy = offers.find((offer) => offer !== sell)
  const id = (buy ?? sell)?.NFTokenID
  if (!id) return undefined
  const [payer, payee] = [buy, sell].map((offer) => offer?.Owner ?? (json.Account as string))
  return { payer, payee, namedBy: 'sale', nft: { id, price: (buy ?? sell)?.Amount } }
}

/** Xahau's kind of NFT is bought from its owner, at the price that is set in the token. */
function uriTokenSaleOf(json: JsonObject, nodes: readonly AffectedNode[]): Parties | undefined {
  const id = json.URITokenID as string
  const payee = nodes.find(({ key }) => key === id)?.previous.Owner
  if (typeof payee !== 'string') return undefined
  const nft = { id, price: json.Amount as Amount }
  return { payer: json.Account as string, payee, namedBy: 'sale', nft }
}

/** Who is on the other side of a move, where there is just one. A fee alone has nobody. */
export function counterpartyOf(
  move: Move,
  moves: readonly Move[],
  parties: Parties | undefined,
  json: JsonObject,
): string | undefined {
  const { account, issuer } = move
  if (netOf(move).sign === 0) return undefined
  // A payment to oneself is an exchange, whose other side is found as an offer's is.
  if (parties && (parties.payer !== parties.payee || json.TransactionType !== 'Payment')) {
    const { payer, payee, namedBy } = parties
    if (account === payer) return payee === payer ? undefined : payee
    if (account === payee) return payer
    // The buyer pays the royalty and the broker.
    if (namedBy === 'sale') return payer
    // This is a token's issuer, and the sender is a stranger to both.
    if (namedBy === 'promise' && json.Account !== payer && json.Account !== payee) return issuer
  }
  // Whoever else a transaction moves, such as the owner of an offer, deals with its sender.
  return account === json.Account ? oppositeOf(move, moves) : (json.Account as string)
}

/** The one account whose balance of the same asset moved the other way. */
function oppositeOf(move: Move, moves: readonly Move[]): string | undefined {
  const { account, unit, issuer } = move
  const direction = netOf(move).sign
  const others = new Set<string>()
  for (const other of moves) {
    const isOpposite = other.unit === unit && netOf(other).sign === -direction
    if (isOpposite && other.account !== account && other.account !== issuer) {
      others.add(other.account)
    }
  }
  // A token passes through its issuer, who counts only if nobody else is on the other side.
  return others.size > 1 ? undefined : ([...others].at(0) ?? issuer)
}

/**
 * The destination tag of a move. A transaction's own tag is on all its moves. That of a payout is
 * only on what its payee receives and its payer pays.
 */
export function destinationTagOf(
  move: Move,
  parties: Parties | undefined,
  json: JsonObject,
): number | undefined {
  if (parties?.namedBy !== 'promise') return json.DestinationTag as number | undefined
  const direction = netOf(move).sign
  const party = direction > 0 ? parties.payee : direction < 0 ? parties.payer : undefined
  return move.account === party ? parties.destinationTag : undefined
}
