import { describe, expect, it } from 'vitest'
import {
  affectedAccounts,
  affectedNodes,
  decodeCtid,
  deliveredAmount,
  derivedIds,
  encodeCtid,
} from '#src/protocol/metadata.js'
import { useDatabase } from '../queries/open.js'
import { answersOf, describeStores } from '../support/corpus.js'

describeStores(['modern'], (name) => {
  const db = useDatabase(name)
  const all = () => [...db().ledgers()].flatMap((ledger) => [...ledger.transactions()])

  it('derives what the server adds to each transaction', () => {
    const replies = answersOf(name, 'tx').filter(({ result }) => result.tx_json && result.meta)
    expect(replies.length).toBeGreaterThan(100)
    for (const { result } of replies) {
      const tx = db().ledger(result.ledger_index).transaction(result.hash)
      const added = { ...derivedIds(tx), delivered_amount: tx.deliveredAmount }
      expect({ ...tx.meta, ...added }).toEqual(result.meta)
      expect(tx.toJSON()).toMatchObject({
        ctid: result.ctid,
        close_time_iso: result.close_time_iso,
      })
    }
  })

  it('names the accounts under which the server lists a transaction', () => {
    const whole = answersOf(name, 'account_tx').filter(({ params }) => params.limit === 400)
    const transactions = all().reverse()
    expect(whole.length).toBeGreaterThan(5)
    for (const { params, result } of whole) {
      const ours = transactions.filter(({ meta }) =>
        affectedAccounts(meta, db().definitions).has(params.account),
      )
      expect(ours.slice(0, 400).map(({ hash }) => hash)).toEqual(
        result.transactions.map((row) => row.hash ?? row.tx.hash),
      )
    }
  })

  it('gives each account as the transaction before left it', () => {
    const balances = new Map()
    for (const { type, key, before, after } of all().flatMap(({ meta }) => affectedNodes(meta))) {
      if (type !== 'AccountRoot' || !(before ?? after).Account) continue
      if (balances.has(key)) expect(before?.Balance).toBe(balances.get(key))
      balances.set(key, after && (after.Balance ?? '0'))
    }
    expect(balances.size).toBeGreaterThan(10)
  })
})

describe('the delivered amount', () => {
  const payment = {
    json: { TransactionType: 'Payment', Amount: '5' },
    meta: { TransactionResult: 'tesSUCCESS' },
  }

  it('is unavailable where an old ledger would not have recorded less', () => {
    expect(deliveredAmount(payment, 4_594_094, 446_000_000)).toBe('unavailable')
    expect(deliveredAmount(payment, 4_594_095, 0)).toBe('5')
    expect(deliveredAmount(payment, 3, 446_000_001)).toBe('5')
  })
})

describe('a CTID', () => {
  it('is spelt as XLS-37 spells it', () => {
    const place = { ledger: 13_249_191, index: 12_911, networkId: 49_221 }
    expect(encodeCtid(place)).toBe('C0CA2AA7326FC045')
    expect(decodeCtid('c0ca2aa7326fc045')).toEqual(place)
    expect(encodeCtid({ ...place, networkId: 65_536 })).toBeUndefined()
    expect(decodeCtid('D0CA2AA7326FC045')).toBeUndefined()
  })
})
