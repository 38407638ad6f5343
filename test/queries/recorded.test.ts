import { expect, it } from 'vitest'
import { toHex } from '#src/bytes/hex.js'
import { answersOf, describeStores } from '../support/corpus.js'
import { plain, useDatabase } from './open.js'

const without = (object, isDropped) =>
  Object.fromEntries(Object.entries(object).filter(([name, value]) => !isDropped(name, value)))
const omit = (object, ...names) => without(object, (name) => names.includes(name))
const body = (result) =>
  omit(result, 'account', 'nft_id', 'ledger_hash', 'ledger_index', 'status', 'validated')

const QUERIES = {
  account_info: (ledger, { account }) => ledger.account(account).info(),
  account_lines: (ledger, { account }) => ({ lines: [...ledger.account(account).lines()] }),
  account_offers: (ledger, { account }) => ({ offers: [...ledger.account(account).offers()] }),
  account_nfts: (ledger, { account }) => ({ account_nfts: [...ledger.account(account).nfts()] }),
  account_objects: (ledger, { account }) => ({
    account_objects: [...ledger.account(account).objects()],
  }),
  gateway_balances: (ledger, { account }) => ledger.account(account).obligations(),
  book_offers: (ledger, { taker_gets, taker_pays }) => ({
    offers: [...ledger.book(taker_gets, taker_pays)],
  }),
  nft_buy_offers: (ledger, { nft_id }) => ({ offers: [...ledger.nftOffers(nft_id, 'buy')] }),
  nft_sell_offers: (ledger, { nft_id }) => ({ offers: [...ledger.nftOffers(nft_id, 'sell')] }),
}

describeStores(['sample', 'edge', 'rocksdb', 'rotating'], (name) => {
  const db = useDatabase(name)

  it.each(Object.keys(QUERIES))('gives every recorded %s answer', (method) => {
    const answers = answersOf(name, method)
    expect(answers).not.toHaveLength(0)
    for (const { params, result } of answers) {
      const expected = body(result)
      expected.lines &&= expected.lines.map((line) => without(line, (_, value) => value === false))
      const actual = QUERIES[method](db().ledger(params.ledger_index), params)
      expect(plain(actual), JSON.stringify(params)).toEqual(expected)
    }
  })

  it('gives every recorded ledger its header and transactions, in execution order', () => {
    const answers = answersOf(name, 'ledger')
    expect(answers).not.toHaveLength(0)
    for (const { params, result } of answers) {
      const ledger = db().ledger(params.ledger_index)
      const transactions = [...ledger.transactions()]
      expect(ledger.hash).toBe(result.ledger_hash)
      expect(transactions.map(({ meta }) => meta.TransactionIndex)).toEqual([
        ...result.ledger.transactions.keys(),
      ])
      const inTreeOrder = transactions.toSorted((a, b) => (a.hash < b.hash ? -1 : 1))
      if (params.binary) {
        expect(
          inTreeOrder.map((tx) => ({ tx_blob: toHex(tx.bytes), meta: toHex(tx.metaBytes) })),
        ).toEqual(result.ledger.transactions)
        continue
      }
      expect(result.ledger).toMatchObject({ ...ledger.header, ledger_index: `${ledger.sequence}` })
      expect(inTreeOrder.map(({ hash, json, meta }) => ({ ...json, hash, meta }))).toEqual(
        result.ledger.transactions.map((tx) => ({
          ...omit(tx, 'metaData', 'DeliverMax'),
          meta: omit(tx.metaData, 'delivered_amount'),
        })),
      )
    }
  })
})
