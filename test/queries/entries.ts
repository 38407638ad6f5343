// Entries for made-up ledgers, with features that no recorded store has.
import { createHash } from 'node:crypto'
import { encodeAccountID } from 'ripple-address-codec'
import { keylet } from '#src/index.js'
import { hashOf, keyOf, uint } from '../support/build.js'

/** Addresses whose account IDs rise with `n`. */
export const addressOf = (n) =>
  encodeAccountID(
    Buffer.from(uint(n, 4) + createHash('md5').update(String(n)).digest('hex'), 'hex'),
  )

export const [ALICE, BOB, ISSUER, CAROL, DAVE] = [1, 2, 3, 4, 5].map(addressOf)
const RANK = { [ALICE]: 1, [BOB]: 2, [ISSUER]: 3, [CAROL]: 4, [DAVE]: 5 }

export const USD = { currency: 'USD', issuer: ISSUER }
export const EUR = { currency: 'EUR', issuer: DAVE }
export const usd = (value) => ({ ...USD, value: String(value) })

export const entry = (LedgerEntryType, index, fields) => ({
  LedgerEntryType,
  index,
  Flags: 0,
  ...fields,
})

export const root = (Account, fields = {}) =>
  entry('AccountRoot', keylet.account(Account), {
    Account,
    Balance: '100000000',
    OwnerCount: 0,
    Sequence: 1,
    ...fields,
  })

export const FEES = entry('FeeSettings', keylet.fees(), {
  ReserveBaseDrops: '10000000',
  ReserveIncrementDrops: '2000000',
})

export const amendments = (...names) =>
  entry('Amendments', keylet.amendments(), {
    Amendments: names.map((name) => hashOf(Buffer.from(name))),
  })

/** A line on which `holder` has `value` of a token. */
export function line(holder, value, { currency, issuer } = USD, Flags = 0) {
  const isLow = (RANK[holder] ?? Infinity) < RANK[issuer]
  const [low, high] = isLow ? [holder, issuer] : [issuer, holder]
  return entry('RippleState', keylet.line(holder, issuer, currency), {
    Flags,
    Balance: { currency, issuer: 'rrrrrrrrrrrrrrrrrrrrBZbvji', value: `${isLow ? value : -value}` },
    LowLimit: { currency, issuer: low, value: '0' },
    HighLimit: { currency, issuer: high, value: '0' },
  })
}

/** Some entries, and a directory that lists them. */
export function listed(rootKey, entries) {
  const last = Math.ceil(entries.length / 32) - 1
  const pages = Array.from({ length: last + 1 }, (_, page) =>
    entry('DirectoryNode', keylet.directoryPage(rootKey, page), {
      RootIndex: rootKey,
      Indexes: entries.slice(32 * page, 32 * page + 32).map(({ index }) => index),
      IndexNext: uint(page === last ? 0 : page + 1, 8),
      IndexPrevious: uint(page === 0 ? last : page - 1, 8),
    }),
  )
  return [...entries, ...pages]
}

const amountOf = (asset, value) => (asset === 'XRP' ? `${value}` : { ...asset, value: `${value}` })

/** A book of `[owner, size, fields]` offers, all at the price of 2. */
export function bookOf(gets, pays, offers, domain = undefined) {
  const BookDirectory = `${keylet.book(gets, pays, domain).slice(0, 48)}55${uint(2e15, 7)}`
  return listed(
    BookDirectory,
    offers.map(([Account, size, fields], Sequence) =>
      entry('Offer', keyOf(BookDirectory + Sequence), {
        Account,
        Sequence,
        BookDirectory,
        TakerGets: amountOf(gets, size),
        TakerPays: amountOf(pays, 2 * size),
        ...fields,
      }),
    ),
  )
}

export const MPT = { mpt_issuance_id: uint(7, 4) + keylet.nftPage(ISSUER).slice(0, 40) }

export const issuance = (fields = {}) =>
  entry('MPTokenIssuance', keylet.mptIssuance(MPT.mpt_issuance_id), {
    Issuer: ISSUER,
    Sequence: 7,
    ...fields,
  })

export const mptoken = (Account, MPTAmount, fields = {}, id = MPT.mpt_issuance_id) =>
  entry('MPToken', keylet.mptoken(id, Account), {
    Account,
    MPTokenIssuanceID: id,
    ...(MPTAmount && { MPTAmount }),
    ...fields,
  })
