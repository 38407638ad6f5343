import { afterAll, describe, expect, test } from 'vitest'
import { callMethod, keylet, openDatabase } from '#src/index.js'
import { ALICE, BOB, entry, EUR, line, listed, root, USD } from '../queries/entries.js'
import { buildLedger, keyOf } from '../support/build.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { openForTest, writeDatabase } from '../support/database.js'

const modern = await openDatabase(databaseOf('modern'))
afterAll(() => modern.close())

describe('account_tx', () => {
  const [OWNER, DELEGATE] = [
    'rD6rpLHnidBoEti9q8DjPhmNGYVmD5yYUN',
    'rMPg3c5i9LPK2QdzEs92z8x6ACB6WnzKnC',
  ]
  const ask = (account, params) => callMethod(modern, 'account_tx', { account, ...params })
  const recorded = answersOf('modern', 'ledger')
    .flatMap(({ result }) => result.ledger?.transactions ?? [])
    .filter((transaction) => transaction.Delegate)
  const delegated = [...new Set(recorded.map(({ hash }) => hash))].sort()

  async function hashesOf(account, params) {
    const hashes = []
    let marker
    do {
      const page = await ask(account, { ...params, limit: 1, marker })
      hashes.push(...page.transactions.map(({ tx }) => tx.hash))
      marker = page.marker
    } while (marker)
    return hashes.sort()
  }

  test.each([
    [OWNER, 'actor', undefined, true],
    [OWNER, 'actor', DELEGATE, true],
    [OWNER, 'actor', BOB, false],
    [OWNER, 'authorizer', undefined, false],
    [DELEGATE, 'authorizer', undefined, true],
    [DELEGATE, 'authorizer', OWNER, true],
    [DELEGATE, 'authorizer', DELEGATE, false],
    [DELEGATE, 'actor', undefined, false],
  ])('of %s as %s with %s', async (account, delegate_filter, counter_party, isFound) => {
    expect(delegated).toHaveLength(1)
    const delegate = { delegate_filter, counter_party }
    expect(await hashesOf(account, { delegate })).toEqual(isFound ? delegated : [])
  })

  test('of one type, in any case', async () => {
    const { transactions } = await ask(OWNER, { limit: 1000 })
    const payments = transactions.filter(({ tx }) => tx.TransactionType === 'Payment')
    expect(payments.length).toBeGreaterThan(1)
    expect(payments.length).toBeLessThan(transactions.length)
    expect(await hashesOf(OWNER, { tx_type: 'pAYMENT' })).toEqual(
      payments.map(({ tx }) => tx.hash).sort(),
    )
    const binary = await ask(OWNER, { tx_type: 'Payment', binary: true })
    expect(binary.transactions).toHaveLength(payments.length)
  })

  const actor = { delegate_filter: 'actor' }
  test.each([
    [{ tx_type: 'Pay' }, 'invalidParams'],
    [{ tx_type: 0 }, 'invalidParams'],
    [{ delegate: 'actor' }, 'invalidParams'],
    [{ delegate: {} }, 'invalidParams'],
    [{ delegate: { delegate_filter: 'owner' } }, 'invalidParams'],
    [{ delegate: { ...actor, counter_party: 5 } }, 'invalidParams'],
    [{ delegate: { ...actor, counter_party: 'rBad' } }, 'actMalformed'],
    [{ delegate: actor, marker: { ledger: 70, seq: 0 } }, 'invalidParams'],
    [{ marker: { ledger: 70, seq: 0, delegate: true } }, 'invalidParams'],
  ])('refuses %j with %s', async (params, error) => {
    expect((await ask(OWNER, params)).error).toBe(error)
  })
})

test('account_objects keeps the sponsored entries, or the others', async () => {
  const owned = [
    entry('Check', keyOf(1), { Account: ALICE, Sponsor: BOB }),
    entry('Check', keyOf(2), { Account: ALICE }),
    { ...line(ALICE, 1, USD), LowSponsor: BOB },
    line(ALICE, 1, EUR),
  ]
  const ledger = buildLedger([root(ALICE), ...listed(keylet.ownerDir(ALICE), owned)])
  const database = await openForTest(writeDatabase([ledger]))
  const ask = (params) => callMethod(database, 'account_objects', { account: ALICE, ...params })
  const found = async (params) =>
    (await ask(params)).account_objects.map(({ index }) =>
      owned.findIndex((e) => e.index === index),
    )
  expect(await found({})).toEqual([0, 1, 2, 3])
  expect(await found({ sponsored: true })).toEqual([0, 2])
  expect(await found({ sponsored: false })).toEqual([1, 3])
  expect(await found({ sponsored: true, type: 'state' })).toEqual([2])
  expect((await ask({ sponsored: 'true' })).error).toBe('invalidParams')
})

test('ledger keeps the entries of one type', async () => {
  const params = { ledger_index: 77, accounts: true, type: 'offer' }
  const { accountState } = (await callMethod(modern, 'ledger', params)).ledger
  expect(accountState).toEqual(Array.from(modern.ledger().entries({ type: 'Offer' }), (e) => e.key))
})
