// Small ledgers whose every fact is known without reading a tree.
import fc from 'fast-check'
import { expect } from 'vitest'
import { keylet } from '#src/index.js'
import { buildLedger, buildTree, hex, keyOf, uint } from '../support/build.js'

export const [LOWEST, HIGHEST] = ['0', 'F'].map((digit) => digit.repeat(64))

// Few distinct digits and long runs give shared prefixes, chains to depth 64 and both extreme keys.
const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'017F'), maxLength })
export const anyKey = fc.oneof(
  fc.nat(40).map(keyOf),
  fc
    .tuple(digits(3), fc.constantFrom('0', 'F'), digits(2))
    .map(([start, fill, end]) => start.padEnd(64 - end.length, fill) + end),
)

/** A ledger of `[key, hex]` pairs, with the true hash of every place in its tree. */
export function worldOf(pairs) {
  const state = new Map(pairs)
  const ledger = buildLedger([...state].map(([index, data]) => ({ index, data })))
  return { state, ledger, keys: [...state.keys()].sort(), places: buildTree(state).nodes }
}

export const anyWorld = fc
  .array(fc.tuple(anyKey, fc.uint8Array({ maxLength: 8 }).map(hex)), { maxLength: 20, size: 'max' })
  .map(worldOf)

export function anyClaim({ keys }) {
  const key = keys.length > 0 ? fc.oneof(anyKey, fc.constantFrom(...keys)) : anyKey
  const end = fc.option(key, { nil: undefined })
  return fc.oneof(
    fc.record({
      kind: fc.constant('keys'),
      keys: fc.array(key, { minLength: 1, maxLength: 4 }),
      neighbours: fc.boolean(),
    }),
    fc
      .tuple(end, end)
      .map(([a, b]) =>
        a > b ? { kind: 'range', from: b, to: a } : { kind: 'range', from: a, to: b },
      ),
  )
}

/** Fails unless all that a result says about keys or a range is so in the world. */
export function expectTrue(result, { state, keys }) {
  const { claim } = result
  const present =
    claim.kind === 'keys'
      ? claim.keys.filter((key) => state.has(key))
      : keys.filter((key) => key >= (claim.from ?? '') && key < (claim.to ?? 'G'))
  const absent = claim.kind === 'keys' ? claim.keys.filter((key) => !state.has(key)) : []
  expect(result.entries.map(({ key, bytes }) => [key, hex(bytes)])).toEqual(
    present.map((key) => [key, state.get(key)]),
  )
  expect(result.absent).toEqual(absent)
  expect(result.neighbours).toEqual(
    (claim.neighbours ? absent : []).map((key) => ({
      key,
      before: keys.findLast((other) => other < key) ?? null,
      after: keys.find((other) => other > key) ?? null,
    })),
  )
  for (const key of [...keys, ...absent, LOWEST, HIGHEST].filter((key) => result.covers(key))) {
    const entry = result.get(key)
    expect(entry && hex(entry.bytes)).toBe(state.get(key))
  }
}

/** The proof with one subtree closed behind its true hash, so that the root stays right. */
export function hiding(proof, { path, hash }) {
  const others = proof.nodes.filter((node) => !node.path.startsWith(path))
  return { ...proof, nodes: [...others, { path, hash }].sort((a, b) => (a.path < b.path ? -1 : 1)) }
}

/** The places below the root that a proof opens. */
export const openedBy = (proof, places) =>
  places.filter(
    ({ path }) =>
      path !== '' &&
      proof.nodes.some((node) => node.path.startsWith(path) && (node.key || node.path !== path)),
  )

export const ISSUER = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
export const USD = { currency: 'USD', issuer: ISSUER }
export const DOMAIN = keyOf('domain')

/** The pages of a directory, from `{number: keys}`. */
export function directory(root, pages) {
  const numbers = Object.keys(pages).map(Number)
  return numbers.map((number, i) => ({
    index: keylet.directoryPage(root, number),
    LedgerEntryType: 'DirectoryNode',
    RootIndex: root,
    Indexes: pages[number],
    ...(i + 1 < numbers.length && { IndexNext: uint(numbers[i + 1], 8) }),
  }))
}

export const priceKey = (quality, domain?) =>
  keylet.book(USD, 'XRP', domain).slice(0, 48) + uint(quality, 8)

export const OFFERS = [0, 1, 2, 3, 4, 5].map((sequence) => keylet.offer(ISSUER, sequence))

const offer = (n, fields) => ({
  index: OFFERS[n],
  LedgerEntryType: 'Offer',
  TakerGets: { ...USD, value: '1' },
  TakerPays: '1000',
  ...fields,
})

const nftPage = (suffix, ids) => ({
  index: keylet.nftPage(ISSUER, suffix),
  LedgerEntryType: 'NFTokenPage',
  NFTokens: ids.map((id) => ({ NFToken: { NFTokenID: keyOf(id) } })),
})

/**
 * An open book with prices at both ends of its key range, an empty first page and a gap in the page
 * numbers; a domain's book that shares the hybrid offer 4 with it; and NFT pages with no links.
 */
export const MARKET = [
  ...directory(priceKey(0), { 0: [OFFERS[0]] }),
  ...directory(priceKey(7), { 0: [], 1: [OFFERS[2], OFFERS[1]], 5: [OFFERS[4]] }),
  ...directory(priceKey(2n ** 64n - 1n), { 0: [OFFERS[3]] }),
  ...directory(priceKey(7, DOMAIN), { 0: [OFFERS[5], OFFERS[4]] }),
  ...directory(keylet.ownerDir(ISSUER), { 0: OFFERS.slice(0, 3), 2: OFFERS.slice(3) }),
  ...[0, 7, 7, 2n ** 64n - 1n].map((price, n) => offer(n, { BookDirectory: priceKey(price) })),
  offer(4, {
    Flags: 0x40000,
    DomainID: DOMAIN,
    BookDirectory: priceKey(7, DOMAIN),
    AdditionalBooks: [{ Book: { BookDirectory: priceKey(7), BookNode: uint(5, 8) } }],
  }),
  offer(5, { DomainID: DOMAIN, BookDirectory: priceKey(7, DOMAIN) }),
  nftPage(LOWEST, ['a']),
  nftPage(keyOf('page'), ['b', 'c']),
  nftPage(HIGHEST, ['d']),
]
