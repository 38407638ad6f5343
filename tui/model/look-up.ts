import {
  type Database,
  InputError,
  keylet,
  type Ledger,
  NotFoundError,
  parseAddress,
  parseAsset,
  parseKey,
  ShamapError,
} from '../../src/index.js'
import { looksLikeAddress } from '../../src/protocol/address.js'
import { splitAsset } from '../../src/protocol/asset.js'
import { decodeCtid } from '../../src/protocol/metadata.js'
import { keyPrefixOf } from '../../src/protocol/parse-key.js'
import { entryLink, type Link, type Place } from './place.js'

// A longer search for a transaction would hold up the keys; the row of an absent key offers one.
const QUICK_SEARCH_LEDGERS = 50

function attempt<Value>(find: () => Value): Value | undefined {
  try {
    return find()
  } catch (error) {
    if (error instanceof ShamapError) return undefined
    throw error
  }
}

/** What a hash is the hash of. Failing all else it is a key that is absent. */
function hashLink(
  hash: string,
  place: Place,
  ledger: Ledger,
  database: Database,
): Link | undefined {
  if (attempt(() => ledger.state.has(hash))) return undefined
  if (attempt(() => database.ledger(hash))) return { ...place, ledger: hash }
  if (attempt(() => ledger.transaction(hash))) return { view: 'transactions', at: hash }
  const found = attempt(() => database.findTransaction(hash, { maxLedgers: QUICK_SEARCH_LEDGERS }))
  return found && { view: 'transactions', at: hash, ledger: found.ledgerSequence }
}

function pairLink(text: string, { definitions }: Ledger): Link | undefined {
  // A slash may also stand between a code and its issuer, so each way to cut the text is tried.
  let complaint: unknown
  for (const { index, 0: separator } of text.matchAll(/\s*\/\s*|\s+/g)) {
    const sides = [text.slice(0, index), text.slice(index + separator.length)]
    try {
      const [base, quote] = sides.map((side) => parseAsset(side, definitions.nativeCurrency))
      return { view: 'book', base, quote }
    } catch (error) {
      complaint ??= error
    }
  }
  if (complaint instanceof Error && /[./]/.test(text)) throw complaint
  return undefined
}

function holdersLink(text: string, { definitions, state }: Ledger): Link | undefined {
  const { nativeCurrency } = definitions
  // As many hex digits may also be the start of a key.
  const isMpt =
    'mpt_issuance_id' in splitAsset(text) && attempt(() => state.has(keylet.mptIssuance(text)))
  const isAsset = isMpt || text.toUpperCase() === nativeCurrency || /^[^\s:/]+\.r\w+$/.test(text)
  return isAsset ? { view: 'holders', asset: parseAsset(text, nativeCurrency) } : undefined
}

function ledgerLink(text: string, place: Place, database: Database): Link {
  try {
    return { ...place, ledger: database.ledger(text).hash }
  } catch (error) {
    if (!(error instanceof NotFoundError) || /\D/.test(text)) throw error
    const message = `${error.message} For the keys that start with these digits, type 0x${text}.`
    throw new InputError('INVALID_ARGUMENT', message)
  }
}

/** Where typed text leads. Another ledger opens at `place`; a key stays in the tree if that is shown. */
export function lookUp(typed: string, place: Place, ledger: Ledger, database: Database): Link {
  const text = typed.trim().replace(/^["'](.*)["'],?$/, '$1')
  const inTree = place.view === 'tree' && !place.ofTransactions
  if (/^(\d[\d,_]{0,12}|\d{4}-\d\d-\d\d.*|latest|newest|validated)$/i.test(text)) {
    return ledgerLink(text, place, database)
  }
  const holders = holdersLink(text, ledger)
  if (holders) return holders
  const digits = keyPrefixOf(text)
  if (digits && digits.length < 64) {
    // A CTID that names no transaction is taken for the start of a key.
    const named = decodeCtid(text) && attempt(() => database.findTransaction(text))
    if (named) return { view: 'transactions', at: named.hash, ledger: named.ledgerSequence }
    return place.view === 'tree' ? { ...place, at: digits } : { view: 'entries', at: digits }
  }
  const link = digits ? hashLink(digits, place, ledger, database) : pairLink(text, ledger)
  if (link) return link
  if (!inTree && looksLikeAddress(text)) return { view: 'account', address: parseAddress(text) }
  const book = /^book:([^:]+):([^:]+)(?::(\w+))?$/i.exec(text)
  const key = parseKey(text)
  if (book) {
    const [base, quote] = [book[1], book[2]].map((side) =>
      parseAsset(side, ledger.definitions.nativeCurrency),
    )
    return { view: 'book', base, quote, domain: book[3] }
  }
  return inTree ? { view: 'tree', at: key } : entryLink(key)
}
