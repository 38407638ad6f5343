import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import BigNumber from 'bignumber.js'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { getBalanceChanges } from 'xrpl'
import { callMethod } from '#src/index.js'
import { Decimal } from '#src/protocol/decimal.js'
import { ALICE, BOB, CAROL, issuance, ISSUER, MPT, USD, usd } from '../queries/entries.js'
import { useDatabase } from '../queries/open.js'
import { jsonLines } from '../support/cli.js'
import { answersOf, corpusPath, describeStores } from '../support/corpus.js'
import { databaseWith, deleted, drops, filled, made, tokens } from './made.js'
import { collect } from './support.js'

const Big = BigNumber.clone({ DECIMAL_PLACES: 250, EXPONENTIAL_AT: 1e9 })
const big = (amount) => new Big(amount.value ?? amount)
const nameOf = (amount) =>
  amount.mpt_issuance_id ?? (amount.issuer ? `${amount.currency}.${amount.issuer}` : 'XRP')
const toPrice = (value) => String(value.precision(16, Big.ROUND_HALF_EVEN))

/** The transactions in a server's own replies, each with its metadata as `metaData`. */
function recordedTransactions(name) {
  const answers =
    name === 'markets'
      ? jsonLines(gunzipSync(readFileSync(corpusPath(name, 'answers.ndjson.gz'))).toString())
      : answersOf(name)
  const all = answers.flatMap(({ method, result }) =>
    method === 'ledger' ? (result.ledger?.transactions ?? []) : [],
  )
  // The two versions of the API lay a transaction out differently.
  const decoded = all.map((tx) =>
    tx.tx_json ? { ...tx.tx_json, hash: tx.hash, metaData: tx.meta } : tx,
  )
  return [...new Map(decoded.filter((tx) => tx.metaData).map((tx) => [tx.hash, tx])).values()]
}

const lineOf = (row) =>
  [row.hash, row.taker, row.maker, row.got_asset, row.got, row.paid_asset, row.paid].join(' ')

describeStores(['sample', 'modern', 'markets'], (name) => {
  const db = useDatabase(name)
  const trades = (options) => collect(db().trades({ ledgers: {}, ...options }))

  it("has a row for each offer that fell in the server's metadata", async () => {
    const recorded = recordedTransactions(name)
    const expected = recorded.flatMap(({ hash, Account, metaData }) =>
      metaData.AffectedNodes.flatMap(({ ModifiedNode, DeletedNode }) => {
        const { FinalFields: now, PreviousFields: was } = ModifiedNode ?? DeletedNode ?? {}
        if (!was?.TakerGets) return []
        const sides = ['TakerGets', 'TakerPays'].flatMap((side) => [
          nameOf(now[side]),
          big(was[side]).minus(big(now[side])),
        ])
        return [hash, Account, now.Account, ...sides].join(' ')
      }),
    )
    const hashes = new Set(recorded.map(({ hash }) => hash))
    const rows = (await trades()).filter(({ venue, hash }) => venue === 'book' && hashes.has(hash))
    expect(rows.map(lineOf).sort()).toEqual(expected.sort())
    expect(rows.length).toBeGreaterThan(name === 'markets' ? 300 : 10)
  })

  it('gives each price in everyday units, correctly rounded', async () => {
    const scales = { XRP: 6 }
    for (const { json } of db().ledger().entries({ type: 'MPTokenIssuance' })) {
      scales[json.mpt_issuance_id] = json.AssetScale
    }
    for (const row of await trades()) {
      const [got, paid] = ['got', 'paid'].map((side) =>
        big(row[side]).shiftedBy(-(scales[row[`${side}_asset`]] ?? 0)),
      )
      expect(row.price).toBe(toPrice(paid.div(got)))
    }
  })

  it('selects a pair in both directions, an asset, and either side of an account', async () => {
    const all = await trades()
    const { got_asset: a, paid_asset: b, maker } = all.at(-1)
    const has = (asset) => (row) => row.got_asset === asset || row.paid_asset === asset
    expect(await trades({ asset: [a, b] })).toEqual(all.filter(has(a)).filter(has(b)))
    expect(await trades({ asset: b, reverse: true })).toEqual(all.filter(has(b)).reverse())
    expect(await trades({ account: maker })).toEqual(
      all.filter((row) => row.maker === maker || row.taker === maker),
    )
    expect(await trades({ limit: 3 })).toEqual(all.slice(0, 3))
  })
})

describeStores(['modern', 'markets'], (name) => {
  const db = useDatabase(name)

  it("has a row for each swap that xrpl.js sees in a pool's balances", async () => {
    const pools = new Map()
    for (const { json } of db().ledger().entries({ type: 'AMM' })) {
      // xrpl.js does not read MPTs.
      if (json.Asset.currency && json.Asset2.currency) pools.set(json.Account, json)
    }
    const expected = []
    for (const { hash, json, meta } of await collect(db().transactions({ ledgers: {} }))) {
      if (json.TransactionType.startsWith('AMM')) continue
      for (const { account, balances } of getBalanceChanges(meta)) {
        if (!pools.has(account)) continue
        const sides = balances
          .sort((a, b) => a.value - b.value)
          .flatMap((change) => [
            nameOf(change),
            big(change)
              .abs()
              .shiftedBy(change.issuer ? 0 : 6),
          ])
        expected.push([hash, json.Account, account, ...sides].join(' '))
      }
    }
    const swaps = (await collect(db().trades({ ledgers: {} }))).filter((it) => it.venue === 'amm')
    const ofTokens = swaps.filter(({ maker }) => pools.has(maker))
    expect(ofTokens.map(lineOf).sort()).toEqual(expected.sort())
    expect(expected.length).toBeGreaterThan(0)
    if (name === 'markets') expect(swaps.length).toBeGreaterThan(ofTokens.length)
  })

  it('accounts for all that each pool gained or lost in a ledger without deposits', async () => {
    const held = (sequence, { Asset, Asset2 }) => {
      const { amount, amount2 } = db().ledger(sequence).amm(Asset, Asset2)
      return Object.fromEntries([amount, amount2].map((it) => [nameOf(it), big(it)]))
    }
    let checked = 0
    for (const { json: pool } of db().ledger().entries({ type: 'AMM' })) {
      const rows = await collect(db().trades({ account: pool.Account }))
      for (const sequence of new Set(rows.map((row) => row.ledger_index))) {
        const balances = held(sequence - 1, pool)
        for (const row of rows.filter(({ ledger_index }) => ledger_index === sequence)) {
          balances[row.got_asset] = balances[row.got_asset].minus(row.got)
          balances[row.paid_asset] = balances[row.paid_asset].plus(row.paid)
        }
        expect(balances).toEqual(held(sequence, pool))
        checked++
      }
    }
    expect(checked).toBeGreaterThan(0)
  })
})

describe("the server's book_changes", () => {
  const db = useDatabase('modern')

  it("has the volumes and the extreme prices of the book's rows", async () => {
    const assetIn = (name) => (name === 'XRP_drops' ? 'XRP' : name.split('/').reverse().join('.'))
    const replies = answersOf('modern', 'book_changes')
    expect(replies.flatMap(({ result }) => result.changes).length).toBeGreaterThan(5)
    for (const { params, result } of replies) {
      const all = await collect(db().trades({ ledger: params.ledger_index }))
      let left = all.filter(({ venue }) => venue === 'book')
      for (const change of result.changes) {
        const [a, b] = [change.currency_a, change.currency_b].map(assetIn)
        const of = (row, asset) => ({ [row.got_asset]: row.got, [row.paid_asset]: row.paid })[asset]
        const rows = left.filter((row) => of(row, a) && of(row, b))
        left = left.filter((row) => !rows.includes(row))
        const rates = rows.map((row) => of(row, a) / of(row, b))
        const volume = (asset) => toPrice(Big.sum(...rows.map((row) => of(row, asset))))
        expect([volume(a), volume(b)]).toEqual([change.volume_a, change.volume_b])
        expect(Math.max(...rates) / change.high).toBeCloseTo(1, 14)
        expect(Math.min(...rates) / change.low).toBeCloseTo(1, 14)
      }
      expect(left).toEqual([])
    }
  })
})

describe('in cases that no recorded store has', () => {
  const tradesIn = async (transaction, entries) =>
    collect((await databaseWith([transaction], entries)).trades())

  it("a stranger's offer with the cancelled sequence is a trade, though book_changes skips it", async () => {
    const taken = deleted(
      'Offer',
      { Account: BOB, Sequence: 7, TakerGets: usd(0), TakerPays: '0' },
      { TakerGets: usd(3), TakerPays: '1000000' },
    )
    const cancelled = deleted('Offer', {
      Account: ALICE,
      Sequence: 7,
      TakerGets: '5',
      TakerPays: usd(1),
    })
    const db = await databaseWith([
      made('OfferCreate', ALICE, { OfferSequence: 7 }, [taken, cancelled]),
    ])
    expect(await collect(db.trades())).toMatchObject([
      { maker: BOB, got: '3', paid: '1000000', price: '0.3333333333333333', offer_sequence: 7 },
    ])
    expect((await callMethod(db, 'book_changes', {})).changes).toEqual([])
  })

  it('any type of transaction may trade, and the best price comes first', async () => {
    const rows = await tradesIn(
      made('CheckCash', ALICE, {}, [
        filled(BOB, 1, [usd(10), '3000'], [usd(9), '2700']),
        filled(CAROL, 1, [usd(10), '2000'], [usd(0), '0']),
      ]),
    )
    expect(rows.map(({ maker, price }) => [maker, price])).toEqual([
      [CAROL, '0.0002'],
      [BOB, '0.0003'],
    ])
  })

  it("a side that is too small for the offer's digits is 0, and gives no price", async () => {
    const [row] = await tradesIn(
      made('Payment', ALICE, {}, [filled(BOB, 1, [undefined, '900'], [usd(1e15), '899'])]),
    )
    expect(row).toMatchObject({ got: '0', paid: '1' })
    expect(row).not.toHaveProperty('price')
  })

  it('LP tokens that pass through a pool are not part of its swap', async () => {
    const share = { currency: `03${'AB'.repeat(19)}`, issuer: CAROL }
    const passing = [tokens(ALICE, 9, 4, share), tokens(BOB, 0, 5, share)]
    const swap = [drops(CAROL, 100, 200, { AMMID: 'AB'.repeat(32) }), tokens(CAROL, 8, 4)]
    expect(await tradesIn(made('Payment', ALICE, {}, passing))).toEqual([])
    expect(await tradesIn(made('Payment', ALICE, {}, [...passing, ...swap]))).toMatchObject([
      { venue: 'amm', maker: CAROL, got_asset: `${USD.currency}.${ISSUER}`, got: '4', paid: '100' },
    ])
  })

  it("an MPT's price needs its scale", async () => {
    const amount = (value) => ({ ...MPT, value })
    const sale = made('OfferCreate', ALICE, {}, [
      filled(BOB, 1, [amount('500'), '10000000'], [amount('250'), '5000000']),
    ])
    const [scaled] = await tradesIn(sale, [issuance({ AssetScale: 2 })])
    expect(scaled).toMatchObject({ got: '250', price: '2' })
    expect((await tradesIn(sale))[0]).toEqual({ ...scaled, price: undefined })
  })
})

it('a quotient is the true one, rounded to 16 digits', () => {
  const number = fc.tuple(fc.bigInt(1n, 10n ** 24n), fc.integer({ min: -40, max: 40 }))
  fc.assert(
    fc.property(number, number, (...both) => {
      const [a, b] = both.map(([mantissa, exponent]) => new Decimal(mantissa, exponent))
      expect(String(a.quotient(b))).toBe(toPrice(big(String(a)).div(String(b))))
    }),
    {
      examples: [
        [
          [10n ** 16n + 5n, 0],
          [1n, 0],
        ],
        [
          [2n * 10n ** 23n + 10n ** 8n + 1n, 0],
          [2n, 0],
        ],
      ],
    },
  )
})
