import { expect, test } from 'vitest'
import { keylet } from '#src/index.js'
import { buildLedger, hashOf, keyOf, uint } from '../support/build.js'
import { answersOf } from '../support/corpus.js'
import { filler, openForTest } from '../support/database.js'
import { SAMPLE } from '../support/files.js'
import { errorLike } from '../support/trees.js'

const ROOT = keyOf('root')
const pageKey = (number) => (number ? hashOf('0064', ROOT, uint(number, 8)) : ROOT)
const page = (number, listed, next) => ({
  index: pageKey(number),
  LedgerEntryType: 'DirectoryNode',
  RootIndex: ROOT,
  Indexes: listed.map(keyOf),
  ...(next !== undefined && { IndexNext: uint(next, 8) }),
})

test('follows gaps, high page numbers and empty pages, and stops at a link of 0', () => {
  const [high, highest] = [2n ** 32n + 1n, 2n ** 64n - 1n]
  const ledger = buildLedger([
    ...[page(0, [], 3), page(3, [5, 1], 256), page(256, [], 257), page(257, [], high)],
    ...[page(high, [2], highest), page(highest, [], 0), page(1, [9]), ...filler(6)],
  ])
  const keys = [5, 1, 2].map(keyOf)
  expect([...ledger.directory(ROOT.toLowerCase())]).toEqual(keys)
  expect([...ledger.directoryEntries(ROOT)].map(({ key }) => key)).toEqual(keys)
  expect([...ledger.directoryPages(ROOT)].map(({ number }) => number)).toEqual([
    0n,
    3n,
    256n,
    257n,
    high,
    highest,
  ])

  const cursor = ledger.directoryCursor(ROOT)
  expect([cursor.cdirFirst(), cursor.cdirNext(), cursor.page.number, cursor.index]).toEqual([
    keys[0],
    keys[1],
    3n,
    1,
  ])
  expect([cursor.cdirNext(), cursor.cdirNext(), cursor.cdirNext()]).toEqual([
    keys[2],
    undefined,
    undefined,
  ])
  expect(cursor.cdirFirst()).toBe(keys[0])
})

test('a directory that does not exist is empty', () => {
  expect([...buildLedger(filler(2)).directory(ROOT)]).toEqual([])
})

test.each([
  ['a loop', [page(0, [], 1), page(1, [], 2), page(2, [], 1)], /loop back to page 1/],
  ['a link to no page', [page(0, [], 7)], /page 7 is linked but does not exist/],
  ['a listed entry that is gone', [page(0, [1])], /lists \w+, which is not in ledger 100/],
])('%s is an error', (_, pages, message) => {
  expect(() => [...buildLedger(pages).directoryEntries(ROOT)]).toThrow(
    errorLike('DIRECTORY_BROKEN', message),
  )
})

test('a key that is not a first page says what to give instead', () => {
  const ledger = buildLedger([page(0, [], 1), page(1, []), ...filler(1)])
  expect(() => [...ledger.directory(pageKey(1))]).toThrow(
    errorLike('INVALID_ARGUMENT', new RegExp(ROOT)),
  )
  expect(() => [...ledger.directory(keyOf(0))]).toThrow(errorLike('INVALID_ARGUMENT', /Ticket/))
})

test("owner directories have the order of the server's account_objects", async () => {
  const db = await openForTest(SAMPLE)
  const answers = answersOf('sample', 'account_objects').filter(
    ({ params, result }) =>
      !params.marker && !params.type && !result.marker && result.account_objects,
  )
  expect(answers.length).toBeGreaterThan(5)
  for (const { params, result } of answers) {
    const owned = result.account_objects.filter((entry) => entry.LedgerEntryType !== 'NFTokenPage')
    const ours = db.ledger(params.ledger_index).directory(keylet.ownerDir(params.account))
    expect([...ours]).toEqual(owned.map(({ index }) => index))
  }
})
