import { decodeAccountID } from 'ripple-address-codec'
import { describe, expect, it } from 'vitest'
import { keylet } from '#src/index.js'
import { Decimal } from '#src/protocol/decimal.js'
import { ALICE, BOB, CAROL, DAVE, EUR, issuance, ISSUER, MPT, usd } from '../queries/entries.js'
import { useDatabase } from '../queries/open.js'
import { hex, keyOf } from '../support/build.js'
import { importCase } from '../support/cases.js'
import { describeStores } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { databaseWith, deleted, drops, filled, made, modified, tokens } from './made.js'
import { balancesIn, collect } from './support.js'

const STORES = [
  'sample',
  'edge',
  'rocksdb',
  'rotating',
  'rotated',
  'interrupted',
  'modern',
  'markets',
  'xahau',
]

const AMOUNTS = ['opening', 'received', 'sent', 'fees', 'closing']

describeStores(STORES, (name) => {
  const db = useDatabase(name)

  it("has rows that add up from each account's opening state to its closing state", async () => {
    const ledgers = [...db().ledgers()].filter((ledger) => ledger.hasState())
    const [first, last] = [ledgers[name === 'rotated' ? 1 : 0], ledgers.at(-1)]
    const native = db().definitions.nativeCurrency
    const places = { [native]: 6 }
    const accounts = new Set()
    for await (const { meta } of db().transactions({ ledgers: { from: first.sequence } })) {
      for (const node of meta.AffectedNodes) {
        const { LedgerEntryType: type, NewFields, FinalFields } = Object.values(node)[0]
        if (type === 'AccountRoot' && (NewFields ?? FinalFields)) {
          accounts.add((NewFields ?? FinalFields).Account)
        }
      }
    }
    for (const { type, json } of last.entries()) {
      if (type === 'AccountRoot') accounts.add(json.Account)
      if (type === 'MPTokenIssuance') places[json.mpt_issuance_id] = json.AssetScale ?? 0
    }

    const running = balancesIn(first)
    const add = (account, asset, amount, sign) => {
      if (amount === undefined) return
      expect(Decimal.parse(amount).sign).toBe(1)
      const scale = places[asset] ?? scaleIn(asset)
      const key = `${account} ${asset}`
      const sum = Decimal.parse(running[key] ?? '0').add(Decimal.parse(sign + amount).shift(scale))
      if (sum.sign === 0) delete running[key]
      else running[key] = String(sum)
    }
    let sequence
    const scaleIn = (asset) =>
      asset.includes('.')
        ? 0
        : (db().ledger(sequence).get(keylet.mptIssuance(asset)).json.AssetScale ?? 0)
    const span = { from: first.sequence + 1, to: last.sequence }
    for await (const row of db().statement({
      account: [...accounts],
      ledgers: span,
      fullScan: true,
    })) {
      sequence = row.ledger_index
      add(row.account, row.sent_asset, row.sent, '-')
      add(row.account, row.received_asset, row.received, '+')
      add(row.account, native, row.fee, '-')
      expect(row.kind).not.toBe('other')
    }
    expect(running).toEqual(balancesIn(last))

    // The balances say the same, and list all that each account held at either end.
    const listed = [{}, {}]
    for await (const row of db().statementBalances({
      account: [...accounts],
      ledgers: span,
      fullScan: true,
    })) {
      sequence = row.first_ledger
      const [opening, received, sent, fees, closing] = AMOUNTS.map((it) => Decimal.parse(row[it]))
      expect(String(opening.add(received).subtract(sent).subtract(fees))).toBe(row.closing)
      for (const [end, value] of [opening, closing].entries()) {
        if (value.sign === 0) continue
        const scale = places[row.asset] ?? scaleIn(row.asset)
        listed[end][`${row.account} ${row.asset}`] = String(value.shift(scale))
      }
    }
    expect(listed).toEqual([balancesIn(first), balancesIn(last)])
  })
})

// These have no two states in a row, so each transaction is held to its balance changes.
describeStores(['mainnet', 'rocksdb-v6'], (name) => {
  const db = useDatabase(name)

  it('has rows that add up to what each transaction did to each balance', async () => {
    const changes = await collect(db().balanceChanges({ ledgers: {} }))
    const left = new Map(
      changes.map(({ hash, account, asset, change }) => [
        [hash, account, asset].join(),
        Decimal.parse(change).shift(asset === 'XRP' ? -6 : 0),
      ]),
    )
    for await (const row of db().statement({ account: changes.map((it) => it.account) })) {
      for (const [asset, amount] of [
        [row.sent_asset, row.sent],
        [row.received_asset, row.received && `-${row.received}`],
        ['XRP', row.fee],
      ]) {
        const key = [row.hash, row.account, asset].join()
        if (amount) left.set(key, (left.get(key) ?? Decimal.zero).add(Decimal.parse(amount)))
      }
    }
    expect(new Set([...left.values()].map(String))).toEqual(new Set(['0']))
  })
})

describeStores(['modern', 'markets'], (name) => {
  const db = useDatabase(name)

  it('gives a trade with both sides to the taker and to each maker', async () => {
    const trades = await collect(db().trades({ ledgers: {} }))
    const account = trades.flatMap(({ taker, maker }) => [taker, maker])
    const rows = await collect(db().statement({ account, fullScan: true }))
    for (const { hash, taker, maker, got_asset, paid_asset, TransactionType } of trades) {
      const own = (whose) => rows.filter((row) => row.hash === hash && row.account === whose)
      if (TransactionType === 'OfferCreate') {
        expect(own(taker)).toMatchObject([{ kind: 'trade' }])
      }
      if (maker === taker) continue
      const sides = { sent_asset: got_asset, received_asset: paid_asset, counterparty: taker }
      expect(own(maker)).toContainEqual(expect.objectContaining({ kind: 'trade', ...sides }))
    }
    const oneSided = rows.filter((row) => row.kind === 'trade' && !(row.sent && row.received))
    expect(oneSided).toEqual([])
  })

  it('divides the price of an NFT among its seller, its issuer and the broker', async () => {
    const sales = await collect(db().transactions({ ledgers: {}, type: 'NFTokenAcceptOffer' }))
    expect(sales.length).toBeGreaterThan(5)
    for (const { hash, ledgerSequence: ledger, json, nftokenId } of sales) {
      const changes = await collect(db().balanceChanges({ ledger }))
      const all = await collect(
        db().statement({ ledger, account: changes.map((it) => it.account) }),
      )
      const rows = all.filter((row) => row.hash === hash && row.kind !== 'rippling')
      const of = (kind) => rows.find((row) => row.kind === kind)
      expect(of('nft_purchase').counterparty).toBe(of('nft_sale').account)
      expect(rows.map((row) => row.nftoken_id)).toEqual(rows.map(() => nftokenId))
      expect(Boolean(of('broker_fee'))).toBe(Boolean(json.NFTokenBrokerFee))
      if (of('nft_purchase').sent_asset !== 'XRP') continue
      const shares = rows.map((row) => Decimal.parse(row.received ?? '0'))
      expect(String(shares.reduce((sum, share) => sum.add(share)))).toBe(of('nft_purchase').sent)
    }
  })
})

/** Each row as its kind and what it moved, such as `trade -5 XRP +2 USD`. */
async function told(account, transaction, entries) {
  const rows = await collect((await databaseWith([transaction], entries)).statement({ account }))
  return rows.map(({ kind, sent, sent_currency, received, received_currency, fee }) =>
    [
      kind,
      sent && `-${sent} ${sent_currency}`,
      received && `+${received} ${received_currency}`,
      fee && `fee ${fee}`,
    ]
      .filter(Boolean)
      .join(' '),
  )
}

describe('a payment', () => {
  const Memos = [{ Memo: { MemoData: hex(Buffer.from('rent\x1b')) } }, { Memo: { MemoData: 'FF' } }]
  const fields = { Destination: BOB, Amount: '2500000', DestinationTag: 7, SourceTag: 8, Memos }
  const payment = made('Payment', ALICE, fields, [
    drops(ALICE, 9_000_010, 6_500_000),
    drops(BOB, 0, 2_500_000),
  ])

  it('has its fee apart, its counterparty, its tags and its memo', async () => {
    const db = await databaseWith([payment])
    expect(await collect(db.statement({ account: ALICE }))).toEqual([
      {
        account: ALICE,
        ledger_index: 100,
        close_time_iso: '2025-05-08T06:13:30Z',
        hash: expect.any(String),
        kind: 'payment',
        sent: '2.5',
        sent_currency: 'XRP',
        sent_asset: 'XRP',
        fee: '0.00001',
        counterparty: BOB,
        DestinationTag: 7,
        SourceTag: 8,
        memo: 'rent\\x1B; FF',
        TransactionIndex: 0,
        TransactionType: 'Payment',
        TransactionResult: 'tesSUCCESS',
      },
    ])
  })

  it('is a transfer between the accounts that were given', async () => {
    expect(await told([ALICE, BOB], payment)).toEqual([
      'transfer -2.5 XRP fee 0.00001',
      'transfer +2.5 XRP',
    ])
    expect(await told([BOB, CAROL], payment)).toEqual(['payment +2.5 XRP'])
  })

  it('is only a fee if it failed', async () => {
    const failed = made('Payment', ALICE, fields, [drops(ALICE, 50, 40)], {
      TransactionResult: 'tecPATH_DRY',
    })
    expect(await told([ALICE, BOB], failed)).toEqual(['fee fee 0.00001'])
  })

  it('is kept apart from the trade of a payee whose own offer it took', async () => {
    const through = made(
      'Payment',
      ALICE,
      { Destination: BOB, Amount: usd(4) },
      [
        drops(ALICE, 2_000_010, 0),
        drops(BOB, 0, 2_000_000),
        filled(BOB, 1, [usd(10), '5000000'], [usd(6), '3000000']),
      ],
      { DeliveredAmount: usd(4) },
    )
    // One asset became another, so it is no transfer.
    expect(await told([ALICE, BOB], through)).toEqual([
      'payment -2 XRP fee 0.00001',
      'trade -4 USD +2 XRP',
      'payment +4 USD',
    ])
  })
})

describe('a trade', () => {
  const eur = (value) => ({ ...EUR, value: String(value) })

  it("includes the maker's transfer fee, and is a row for each leg of a bridge", async () => {
    const bridged = made('OfferCreate', ALICE, {}, [
      drops(ALICE, 20, 10),
      tokens(ALICE, 0, 4),
      tokens(ALICE, 3, 0, EUR),
      tokens(BOB, 10, 5.5),
      tokens(BOB, 0, 3, EUR),
      filled(BOB, 1, [usd(4), '2000000'], [usd(0), '0']),
      filled(BOB, 2, ['2000000', eur(3)], ['0', eur(0)]),
    ])
    expect(await told([ALICE, BOB], bridged)).toEqual([
      'trade -3 EUR +4 USD fee 0.00001',
      'trade -4.5 USD +2 XRP',
      'trade -2 XRP +3 EUR',
    ])
  })

  const bought = (taker, ...nodes) =>
    made('OfferCreate', taker, {}, [
      drops(taker, 7_000_010, 0),
      drops(CAROL, 0, 3_000_000),
      tokens(CAROL, 1, 0),
      filled(CAROL, 1, [usd(1), '3000000'], [usd(0), '0']),
      ...nodes,
    ])

  it('of an issuer that takes offers is a row for each maker', async () => {
    const other = [
      drops(BOB, 0, 4_000_000),
      tokens(BOB, 2, 0),
      filled(BOB, 1, [usd(2), '4000000'], [usd(0), '0']),
    ]
    expect(await told(ISSUER, bought(ISSUER, ...other))).toEqual([
      'trade -3 XRP +1 USD fee 0.00001',
      'trade -4 XRP +2 USD',
    ])
  })

  it("of an issuer's offer is kept apart from what only passed through it", async () => {
    const own = [
      drops(ISSUER, 0, 4_000_000),
      tokens(ALICE, 0, 3),
      filled(ISSUER, 1, [usd(2), '4000000'], [usd(0), '0']),
    ]
    expect(await told(ISSUER, bought(ALICE, ...own))).toEqual([
      'trade -2 USD +4 XRP',
      'rippling -1 USD +1 USD',
    ])
  })
})

describe('an NFT', () => {
  const NFTokenID = `00080000${hex(decodeAccountID(DAVE))}${keyOf(1).slice(48)}`
  const offer = (Owner, Flags) => deleted('NFTokenOffer', { Owner, Flags, NFTokenID })

  it('gives its issuer a fee and a royalty if it is the broker too', async () => {
    const sale = made('NFTokenAcceptOffer', DAVE, { NFTokenBrokerFee: '1000000' }, [
      offer(ALICE, 0),
      offer(BOB, 1),
      drops(ALICE, 11_000_000, 0),
      drops(BOB, 0, 8_000_000),
      drops(DAVE, 10, 3_000_000),
    ])
    expect(await told([ALICE, BOB, DAVE], sale)).toEqual([
      'broker_fee +1 XRP fee 0.00001',
      'royalty +2 XRP',
      'nft_purchase -11 XRP',
      'nft_sale +8 XRP',
    ])
  })

  it('has rows when it is given away', async () => {
    const gift = made('NFTokenAcceptOffer', ALICE, {}, [offer(BOB, 1), drops(ALICE, 20, 10)])
    expect(await told([ALICE, BOB], gift)).toEqual(['nft_purchase fee 0.00001', 'nft_sale'])
  })
})

it("an escrow's payout has its tag, and a fee that it made good stays apart", async () => {
  const rowsOf = async (name) => {
    const db = await openForTest(await importCase(name))
    const account = (await collect(db.balanceChanges())).map((row) => row.account)
    return collect(db.statement({ account }))
  }
  const payout = await rowsOf('tag-of-payout')
  expect(payout.filter((row) => 'DestinationTag' in row)).toMatchObject([
    { kind: 'escrow', received: '33', DestinationTag: 4711 },
  ])
  expect(await rowsOf('fee-without-row')).toMatchObject([{ received: '0.005', fee: '0.005' }])
})

describe('an MPT', () => {
  const id = MPT.mpt_issuance_id
  const payment = made('Payment', ALICE, { Destination: BOB }, [
    modified('MPToken', { Account: BOB, MPTokenIssuanceID: id, MPTAmount: '250' }, {}),
  ])
  const named = (t) => [
    issuance({ AssetScale: 2, MPTokenMetadata: hex(Buffer.from(JSON.stringify({ t }))) }),
  ]

  it('counts by its scale, and goes by its ticker unless that could mislead', async () => {
    expect(await told(BOB, payment, named('GLD'))).toEqual(['payment +2.5 GLD'])
    for (const ticker of ['XRP', 'xrp', 'ХRР', 'GLD\x1b'])
      expect(await told(BOB, payment, named(ticker))).toEqual([`payment +2.5 ${id}`])
  })

  it('is given in its smallest unit, under another name, if its scale is not known', async () => {
    const [row] = await collect((await databaseWith([payment])).statement({ account: BOB }))
    expect(row).toMatchObject({ received_units: '250', received_asset: id })
    expect(row).not.toHaveProperty('received')
  })
})
