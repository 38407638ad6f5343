import { expect, it } from 'vitest'
import { toHex } from '#src/bytes/hex.js'
import { answersOf, describeStores } from '../support/corpus.js'
import { plain, useDatabase } from './open.js'

const without = (object, isDropped) =>
  Object.fromEntries(Object.entries(object).filter(([name, value]) => !isDropped(name, value)))
const omit = (object, ...names) => without(object, (name) => names.includes(name))
const body = (result) =>
  omit(result, 'account', 'nft_id', 'ledger_hash', 'ledger_index', 'status', 'validated')

const DERIVED = ['delivered_amount', 'mpt_issuance_id', 'nftoken_id', 'nftoken_ids', 'offer_id']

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

const titled = (method) => [
  `${method} answer${method === 'account_lines' ? ', taking a false flag as an absent one' : ''}`,
  method,
]

// Written by rippled 2.3. The replies of today's servers are in recorded-commands.test.ts.
describeStores(['sample', 'edge', 'rocksdb', 'rotating'], (name) => {
  const db = useDatabase(name)

  it.each(Object.keys(QUERIES).map(titled))('gives every recorded %s', (_, method) => {
    const answers = answersOf(name, method)
    expect(answers).not.toHaveLength(0)
    for (const { params, result } of answers) {
      const expected = body(result)
      expected.lines &&= expected.lines.map((line) => without(line, (_, value) => value === false))
      const actual = QUERIES[method](db().ledger(params.ledger_index), params)
      expect(plain(actual), JSON.stringify(params)).toEqual(expected)
    }
  })
})

describeStores(['sample', 'edge', 'rocksdb', 'rotating', 'modern', 'xahau'], (name) => {
  const db = useDatabase(name)

  it("gives every recorded ledger's header and transactions, less what a server derives", () => {
    const answers = answersOf(name, 'ledger').filter(
      ({ params }) => params.expand && params.transactions && params.api_version !== 2,
    )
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
      // xahaud does not give the time in this form.
      const header = omit(ledger.header, name === 'xahau' && 'close_time_iso')
      expect(result.ledger).toMatchObject({ ...header, ledger_index: `${ledger.sequence}` })
      expect(inTreeOrder.map(({ hash, json, meta }) => ({ ...json, hash, meta }))).toEqual(
        result.ledger.transactions.map((tx) => ({
          ...omit(tx, 'metaData', 'DeliverMax'),
          meta: omit(tx.metaData, ...DERIVED),
        })),
      )
    }
  })
})
