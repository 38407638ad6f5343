// What text that a person types or pastes refers to.
import { invalid, NotFoundError, unlessFailing } from '../base/errors.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { looksLikeAddress, parseAddress } from '../protocol/address.js'
import { pairReadings, parseAsset, splitAsset } from '../protocol/asset.js'
import type { Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { decodeCtid } from '../protocol/metadata.js'
import { keyPrefixOf, parseKeyOn } from '../protocol/parse-key.js'
import type { Transaction } from '../protocol/transaction.js'
import type { Market } from './belonging.js'
import type { Reference } from './reference.js'

/** Besides what a field may refer to, text may name the start of a key, a market or an asset. */
export type Meaning =
  | Exclude<Reference, { to: 'directory' }>
  | { readonly to: 'keys'; readonly prefix: string }
  | { readonly to: 'market'; readonly market: Market }
  | { readonly to: 'asset'; readonly asset: Asset }

// A longer search for a transaction would keep the user waiting at the prompt.
const QUICK_SEARCH_LEDGERS = 50

const transactionMeaning = (found: Transaction | undefined): Meaning | undefined =>
  found && { to: 'transaction', hash: found.hash, ledger: found.ledgerSequence }

/** What a hash is the hash of, unless it is a key. Failing all else it is a key that is absent. */
function hashMeaning(hash: string, ledger: Ledger, database: Database): Meaning | undefined {
  if (unlessFailing(() => ledger.state.has(hash))) return undefined
  if (unlessFailing(() => database.ledger(hash))) return { to: 'ledger', ledger: hash }
  return transactionMeaning(
    unlessFailing(() => ledger.transaction(hash)) ??
      unlessFailing(() => database.findTransaction(hash, { maxLedgers: QUICK_SEARCH_LEDGERS })),
  )
}

function marketMeaning(sides: string[], { definitions }: Ledger, domain?: string): Meaning {
  const [base, quote] = sides.map((side) => parseAsset(side, definitions.nativeCurrency))
  return { to: 'market', market: { base, quote, domain } }
}

function pairMeaning(text: string, ledger: Ledger): Meaning | undefined {
  let complaint: unknown
  for (const sides of pairReadings(text)) {
    try {
      return marketMeaning(sides, ledger)
    } catch (error) {
      complaint ??= error
    }
  }
  if (complaint instanceof Error && /[./]/.test(text)) throw complaint
  return undefined
}

function isAsset(text: string, { definitions, state }: Ledger): boolean {
  if (text.toUpperCase() === definitions.nativeCurrency) return true
  if (/^[^\s:/]+\.r\w+$/.test(text)) return true
  // As many hex digits may also be the start of a key.
  return (
    'mpt_issuance_id' in splitAsset(text) &&
    unlessFailing(() => state.has(keylet.mptIssuance(text))) === true
  )
}

function ledgerMeaning(text: string, database: Database): Meaning {
  try {
    return { to: 'ledger', ledger: database.ledger(text).hash }
  } catch (error) {
    if (!(error instanceof NotFoundError) || /\D/.test(text)) throw error
    throw invalid(`${error.message} For the keys that start with these digits, type 0x${text}.`)
  }
}

/** Throws if the text means nothing. */
export function lookUp(typed: string, ledger: Ledger, database: Database): Meaning {
  const text = typed.trim().replace(/^["'](.*)["'],?$/, '$1')
  if (/^(\d[\d,_]{0,12}|\d{4}-\d\d-\d\d.*|latest|newest|validated)$/i.test(text)) {
    return ledgerMeaning(text, database)
  }
  if (isAsset(text, ledger)) {
    return { to: 'asset', asset: parseAsset(text, ledger.definitions.nativeCurrency) }
  }
  const prefix = keyPrefixOf(text)
  if (prefix && prefix.length < 64) {
    // A CTID that names no transaction is taken for the start of a key.
    const named = decodeCtid(text) && unlessFailing(() => database.findTransaction(text))
    return transactionMeaning(named) ?? { to: 'keys', prefix }
  }
  const meaning = prefix ? hashMeaning(prefix, ledger, database) : pairMeaning(text, ledger)
  if (meaning) return meaning
  if (looksLikeAddress(text)) return { to: 'account', address: parseAddress(text) }
  const key = parseKeyOn(text, ledger.definitions)
  const book = /^book:([^:]+):([^:]+)(?::(\w+))?$/i.exec(text)
  return book ? marketMeaning([book[1], book[2]], ledger, book[3]) : { to: 'entry', key }
}
