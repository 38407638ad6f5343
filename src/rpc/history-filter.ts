// The parameters of `account_tx` that keep only some of an account's transactions.
import { transactionTypes } from '../ledger/span/filter.js'
import type { Transaction } from '../protocol/transaction.js'
import { type Form, matching, OBJECT, Params } from './params.js'
import type { Request } from './request.js'

type Filter = (transaction: Transaction) => boolean

const ROLE = matching('"actor" or "authorizer"', /^(actor|authorizer)$/)

/** Undefined if the request has no filter. */
export function historyFilter(request: Request, account: string): Filter | undefined {
  const filters = [byType(request), byDelegate(request, account)].filter((it) => it !== undefined)
  if (filters.length === 0) return undefined
  return (transaction) => filters.every((passes) => passes(transaction))
}

/** Clio's `tx_type`. */
function byType(request: Request): Filter | undefined {
  const form: Form<string> = {
    name: 'a type of transaction, such as "Payment"',
    read: (value) =>
      transactionTypes(request.source.database.definitions).find(
        (name) => typeof value === 'string' && name.toLowerCase() === value.toLowerCase(),
      ),
  }
  const type = request.optional('tx_type', form)
  return type === undefined ? undefined : ({ json }) => json.TransactionType === type
}

/** `actor` keeps what others sent for the account, and `authorizer` what it sent for others. */
function byDelegate(request: Request, account: string): Filter | undefined {
  const given = request.optional('delegate', OBJECT)
  if (!given) return undefined
  const fields = new Params(given)
  const isActor = fields.required('delegate_filter', ROLE) === 'actor'
  const counterparty = fields.has('counter_party') ? fields.address('counter_party') : undefined
  return ({ json: { Account, Delegate } }) => {
    if (Delegate === undefined) return false
    const [own, other] = isActor ? [Account, Delegate] : [Delegate, Account]
    return own === account && (counterparty === undefined || other === counterparty)
  }
}
