// Ways in which an answer could be wrong without a word.
import { expect, test } from 'vitest'
import { keylet, SHAMap, TaggedCache } from '#src/index.js'
import { buildLedger, buildTree, bytesOf, keyOf } from '../support/build.js'
import { openForTest } from '../support/database.js'
import { SAMPLE } from '../support/files.js'
import { errorLike } from '../support/trees.js'

test('a map that verifies does not trust what another left unchecked in their cache', () => {
  const { store, rootHash, nodes } = buildTree([
    [keyOf(1), '01'],
    [keyOf(2), '02'],
  ])
  const { hash } = nodes.find(({ key }) => key === keyOf(1))
  store.put(store.fetch(bytesOf(hash)).with(4, 9), hash)
  const cache = new TaggedCache()
  const unchecked = new SHAMap(store, rootHash, { cache, verify: false })
  expect([...unchecked.get(keyOf(1))]).toEqual([9])

  const checked = new SHAMap(store, rootHash, { cache })
  expect(() => checked.get(keyOf(1))).toThrow(errorLike('NODE_CORRUPT', /does not match/))
  expect([...checked.get(keyOf(2))]).toEqual([2])
})

test('a directory page that cannot be decoded does not pass for an empty one', () => {
  // A field of the unknown type 12 stands before the list of keys.
  const ledger = buildLedger([{ index: keyOf(1), data: `110064C100011320${keyOf(2)}` }])
  expect(() => [...ledger.directory(keyOf(1))]).toThrow(errorLike('DIRECTORY_BROKEN', /decoded/))
})

test('get takes the names of types that entries takes, so a spelling is not an absence', async () => {
  const ledger = (await openForTest(SAMPLE)).ledger()
  expect(ledger.get(keylet.fees(), 'fee').type).toBe('FeeSettings')
  expect(ledger.get(keylet.fees(), 'offer')).toBeUndefined()
  expect(() => ledger.get(keylet.fees(), 'FeeSetings')).toThrow(/Did you mean FeeSettings/)
})

test('a closed database does not open ledger.db again', async () => {
  const db = await openForTest(SAMPLE)
  await db.close()
  expect(() => [...db.ledgers()]).toThrow(errorLike('DATABASE_CLOSED', /closed/))
})
