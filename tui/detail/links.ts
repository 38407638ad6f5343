import { type Market, ownerDirectoryOf, tokenOf } from '../../src/present/belonging.js'
import type { Meaning } from '../../src/present/look-up.js'
import { type Reference, referenceOf } from '../../src/present/reference.js'
import type { Units } from '../../src/present/units.js'
import type { Definitions } from '../../src/protocol/definitions.js'
import type { Entry } from '../../src/protocol/entry.js'
import type { JsonObject } from '../../src/protocol/json.js'
import { keylet } from '../../src/protocol/keylet.js'
import { entryLink, type Link, type Place } from '../model/place.js'

export const pageRowId = (page: bigint): string => `page ${page}`

function linkTo(reference: Reference): Link {
  switch (reference.to) {
    case 'account':
      return { view: 'account', address: reference.address }
    case 'entry':
      return entryLink(reference.key)
    case 'ledger':
      return { view: 'ledgers', ledger: reference.ledger }
    case 'directory': {
      const { root, page } = reference
      return { view: 'directory', root, at: page === undefined ? undefined : pageRowId(page) }
    }
    case 'transaction': {
      const { hash, ledger } = reference
      return { view: 'transactions', ...(ledger ? { ledger, at: hash } : { sought: hash }) }
    }
  }
}

/** Where typed text leads. Another ledger opens at `place`; a key stays in the tree if that is shown. */
export function typedLink(meaning: Meaning, place: Place): Link {
  const inTree = place.view === 'tree' && !place.ofTransactions
  switch (meaning.to) {
    case 'ledger':
      return { ...place, ledger: meaning.ledger }
    case 'keys':
      return { ...(place.view === 'tree' ? place : { view: 'entries' }), at: meaning.prefix }
    case 'market':
      return { view: 'book', ...meaning.market }
    case 'asset':
      return { view: 'holders', asset: meaning.asset }
    case 'account':
      return inTree ? { view: 'tree', at: keylet.account(meaning.address) } : linkTo(meaning)
    default:
      return inTree && meaning.to === 'entry' ? { view: 'tree', at: meaning.key } : linkTo(meaning)
  }
}

/** Where the field `name` of an object leads. For an item of a list, `value` is the item. */
export function linkOf(
  name: string,
  owner: JsonObject,
  units: Units,
  value = owner[name],
): Link | undefined {
  if (typeof value === 'string') {
    const ledger = Number(owner.ledger_index)
    if (name === 'index') return { view: 'tree', at: value }
    if (name === 'hash') return { view: 'tree', ofTransactions: true, at: value }
    if (name === 'account_hash') return { view: 'tree', ledger }
    if (name === 'transaction_hash') return { view: 'transactions', ledger }
  }
  const reference = referenceOf(name, owner, units.lookUp, value)
  return reference && linkTo(reference)
}

/** The directory that an entry is a page of, owns, or is listed in. */
export function directoryLink({ type, key, json }: Entry): Link | undefined {
  if (type === 'DirectoryNode') return { view: 'directory', root: json.RootIndex ?? key, page: key }
  const root = ownerDirectoryOf(json)
  if (!root) return undefined
  return { view: 'directory', root, at: type === 'AccountRoot' ? undefined : key }
}

/** A market's book or its trades. An offer is selected in the book. */
export const marketLink = (view: 'book' | 'trades', market: Market, entry?: Entry): Link => ({
  view,
  ...market,
  at: view === 'book' && entry?.type === 'Offer' ? entry.key : undefined,
})

export function holdersLink(entry: Entry, definitions: Definitions): Link | undefined {
  const asset = tokenOf(entry, definitions)
  return asset && { view: 'holders', asset }
}
