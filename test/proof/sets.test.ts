import { encode } from 'ripple-binary-codec'
import { describe, expect, test } from 'vitest'
import { checkProof, decodeProof, encodeProof, keylet, narrowProof, prove } from '#src/index.js'
import { decodeAddress } from '#src/protocol/address.js'
import { buildLedger, buildTree, hex, keyOf } from '../support/build.js'
import { directory, DOMAIN, hiding, ISSUER, MARKET, OFFERS, openedBy, USD } from './worlds.js'

const ledger = buildLedger(MARKET)
const places = buildTree(MARKET.map(({ index, ...json }) => [index, encode(json)])).nodes
const book = { kind: 'book', takerGets: USD, takerPays: 'XRP' }
const owned = { kind: 'directory', root: keylet.ownerDir(ISSUER) }
const offers = (...numbers) => numbers.map((n) => OFFERS[n])
const pages = MARKET.filter((entry) => entry.NFTokens).map((entry) => entry.index)
const failsWith = (code) => expect.objectContaining({ code })

describe.each([
  ['the open book', book, offers(0, 2, 1, 4, 3), 'has exactly 5 offers'],
  ["a domain's book", { ...book, domain: DOMAIN }, offers(5, 4), `book of domain ${DOMAIN}`],
  ['an empty book', { ...book, takerGets: 'XRP', takerPays: USD }, [], 'has exactly 0 offers'],
  ['a book of an MPT', { ...book, takerPays: 'AB'.repeat(24) }, [], 'pays MPT ABAB'],
  ['a directory', owned, OFFERS, 'lists exactly 6 entries'],
  ['a missing directory', { ...owned, root: keyOf(1) }, [], 'has no directory'],
  ['unlinked NFT pages', { kind: 'nfts', account: ISSUER }, pages, 'exactly 4 NFTs, on 3 pages'],
  ['no NFTs', { kind: 'nfts', account: 'rrrrrrrrrrrrrrrrrrrrBZbvji' }, [], 'exactly 0 NFTs'],
])('%s', (_name, claim, keys, words) => {
  const proof = prove(ledger, claim)

  test.each(['binary', 'json'])('is proven whole and in order, as %s', (format) => {
    const bytes = encodeProof(proof, { format })
    expect(decodeProof(bytes)).toEqual(proof)
    const result = checkProof(bytes, ledger.hash)
    expect(result.entries.map((entry) => entry.key)).toEqual(keys)
    expect(result.statement).toContain(words)
  })

  test('is incomplete with any member, page or subtree hidden', () => {
    const verdicts = openedBy(proof, places).map(
      (place) => checkProof(hiding(proof, place), ledger.hash).verdict,
    )
    expect(verdicts.filter((verdict) => verdict !== 'incomplete-range')).toEqual([])
    expect(verdicts.length).toBeGreaterThanOrEqual(keys.length)
  })
})

test("a book's key range alone does not prove the book", () => {
  const from = keylet.book(USD, 'XRP')
  const range = prove(ledger, { kind: 'range', from, to: from.slice(0, 47).padEnd(64, 'F') })
  expect(checkProof({ ...range, claim: book }, ledger.hash).verdict).toBe('incomplete-range')
})

test('a book narrows to one of its offers', () => {
  const claim = { kind: 'keys', keys: [OFFERS[1]] }
  expect(narrowProof(prove(ledger, book), claim)).toEqual(prove(ledger, claim))
})

test('offers are not credited to another book whose fields hash the same', () => {
  const usd = Buffer.from('USD').toString('hex').padStart(30, '0').padEnd(40, '0')
  const fields = '00'.repeat(20) + usd + '00'.repeat(20) + hex(decodeAddress(ISSUER))
  const [takerPays, takerGets, domain] = [
    fields.slice(0, 48),
    fields.slice(48, 96),
    fields.slice(96),
  ]
  expect(keylet.book(takerGets, takerPays, domain)).toBe(keylet.book(USD, 'XRP'))
  const forged = { ...prove(ledger, book), claim: { kind: 'book', takerGets, takerPays, domain } }
  expect(checkProof(forged, ledger.hash).verdict).toBe('leaf-mismatch')
})

describe('what is not a whole directory is neither proven nor accepted', () => {
  const root = keyOf('root')
  const [first, second] = directory(root, { 0: [], 1: [] })
  test.each([
    ['a later page', [first, second], second.index, 'INVALID_ARGUMENT'],
    ['another type', [{ index: root, LedgerEntryType: 'Offer' }], root, 'INVALID_ARGUMENT'],
    ['a missing page', [first], root, 'DIRECTORY_BROKEN'],
    ['a loop', [first, { ...second, IndexNext: first.IndexNext }], root, 'DIRECTORY_BROKEN'],
    ['a missing member', directory(root, { 0: [keyOf(1)] }), root, 'DIRECTORY_BROKEN'],
    ['a page with no list', [{ index: root, data: '110064' }], root, 'DIRECTORY_BROKEN'],
  ])('%s', (_name, entries, key, code) => {
    const broken = buildLedger(entries)
    const claim = { kind: 'directory', root: key }
    expect(() => prove(broken, claim)).toThrow(failsWith(code))
    const everything = prove(broken, { kind: 'range' })
    expect(checkProof({ ...everything, claim }, broken.hash).verdict).toBe('malformed')
  })
})

describe('prove refuses', () => {
  test('version 2 trees, by name', () => {
    expect(() => prove(buildLedger(MARKET, { version: 2 }), book)).toThrow(/version 2 trees/)
  })

  test('an unproven header', () => {
    const imported = buildLedger(MARKET, { record: { unproven: true } })
    expect(() => prove(imported, book)).toThrow(/unproven header/)
  })

  test('to call a key absent when its node is missing', () => {
    const holed = buildLedger(MARKET)
    holed.context.store.delete(places.find(({ key }) => key === OFFERS[0]).hash)
    expect(() => prove(holed, { kind: 'keys', keys: OFFERS })).toThrow(failsWith('NODE_MISSING'))
  })

  test.each([
    undefined,
    { kind: 'everything' },
    { kind: 'keys', keys: [] },
    { kind: 'keys', keys: [7] },
    { kind: 'keys', keys: OFFERS, neighbors: true },
    { kind: 'keys', keys: OFFERS, neighbours: 'no' },
    { kind: 'range', tree: 'tx' },
    { kind: 'range', from: 'F'.repeat(64), to: keyOf(1) },
    { ...book, takerPays: { currency: 7 } },
    { kind: 'nfts', account: [ISSUER] },
  ])('the claim %j', (claim) => {
    expect(() => prove(ledger, claim)).toThrow(failsWith('INVALID_ARGUMENT'))
  })
})
