import { describe, expect, test } from 'vitest'
import { openDatabase } from '#src/index.js'
import {
  chainOfDatabase,
  chainOfHeaders,
  chainOfLedgers,
  compareChains,
  expectSameChain,
  expectToFit,
} from '#src/ledger/same-chain.js'
import { databaseOf } from '../support/corpus.js'

// Each was written by a server on a chain of its own.
const stores = Object.fromEntries(
  await Promise.all(
    ['sample', 'edge', 'modern'].map(async (name) => [name, await openDatabase(databaseOf(name))]),
  ),
)
const ledgersOf = (name, sequences) => sequences.map((sequence) => stores[name].ledger(sequence))
const withState = (name, ...sequences) => chainOfLedgers(ledgersOf(name, sequences), name)
const headersOf = (name, ...sequences) => ledgersOf(name, sequences).map(({ header }) => header)
const bare = (name, ...sequences) => chainOfHeaders(headersOf(name, ...sequences), name)

function verdictOn(a, b) {
  const { verdict } = compareChains(a, b)
  expect(compareChains(b, a).verdict).toBe(verdict)
  return verdict
}

describe.each([
  ['a shared sequence', bare, [20], [20]],
  ['a shared sequence below gaps', bare, [10, 14, 20], [10, 17, 300]],
  ['a parent hash', bare, [20], [21]],
  ['the recent skip list', withState, [20], [200]],
  ['the long skip list, and the ledger that it names', withState, [20], [320]],
])('%s', (_, viewOf, own, others) => {
  test('shows one chain', () => {
    expect(verdictOn(viewOf('edge', ...own), viewOf('edge', ...others))).toBe('same')
  })
  test('shows two chains', () => {
    expect(verdictOn(viewOf('modern', ...own), viewOf('edge', ...others))).toBe('different')
  })
})

test('whole databases are compared', () => {
  const [sample, edge] = ['sample', 'edge'].map((name) =>
    chainOfDatabase(stores[name].finder, name),
  )
  expect(verdictOn(edge, bare('edge', 77))).toBe('same')
  expect(() => expectSameChain(sample, edge)).toThrow(
    `ledger 43 has the hash ${stores.sample.ledger(43).hash} in sample, and ${stores.edge.ledger(43).hash} in edge`,
  )
})

test('network IDs and close times tell chains apart where no hash does', () => {
  const [early, late] = [bare('edge', 20), bare('edge', 200)]
  expect(verdictOn({ ...early, networkId: 0 }, { ...late, networkId: 21337 })).toBe('different')
  const [header] = headersOf('edge', 200)
  expect(verdictOn(early, chainOfHeaders([{ ...header, close_time: 5 }], 'x'))).toBe('different')
})

test('where nothing can tell, a notice says so', () => {
  const notices = []
  expectSameChain(bare('edge', 1, 20), bare('edge', 1, 200), (notice) => notices.push(notice))
  expect(notices).toEqual([expect.stringMatching(/not proven that they are of one chain/)])
})

test.each([19, 20, 21])('a ledger must fit a store that has ledger %i', (held) => {
  const fit = (name) => () =>
    expectToFit(headersOf(name, 20)[0], 'out', (at) => (at === held ? headersOf('edge', at) : []))
  expect(fit('edge')).not.toThrow()
  expect(fit('modern')).toThrow(/different chains/)
})
