import { decodeAccountID } from 'ripple-address-codec'
import { describe, expect, it, vi } from 'vitest'
import { Definitions, keylet, openDatabase } from '#src/index.js'
import { buildLedger, hex, keyOf } from '../support/build.js'
import { databaseOf, describeCorpus, MAINNET } from '../support/corpus.js'
import * as made from './entries.js'
import { caseLedger, useDatabase } from './open.js'

const { ALICE, BOB, CAROL, DAVE, EUR, FEES, ISSUER, MPT, USD, bookOf, entry, line, root } = made
const NOW = 800_000_010

const accountId = (address) => hex(decodeAccountID(address))

const sizes = (entries, ...book) =>
  [...buildLedger([FEES, ...entries]).bookDepth(...book)].map((row) => `${row.size} ${row.status}`)

describe('funding', () => {
  const withFee = [
    root(ISSUER, { TransferRate: 1_250_000_000 }),
    line(ALICE, 100),
    ...bookOf(USD, 'XRP', [
      [ALICE, 60],
      [ISSUER, 500],
      [ALICE, 60],
      [ALICE, 1],
    ]),
  ]

  it("shares an owner's funds over its offers, after the transfer fee", () => {
    expect(sizes(withFee, USD, 'XRP')).toEqual([
      '60 funded',
      '500 funded',
      '20 partly funded',
      '0 unfunded',
    ])
    const offers = [...buildLedger(withFee).book(USD, 'XRP')]
    expect(offers.map((offer) => offer.owner_funds)).toEqual(['100', '500', undefined, undefined])
    expect(offers[2].taker_pays_funded).toBe('40')
  })

  it('gives each of many owners its own funds', () => {
    const owners = Array.from({ length: 150 }, (_, n) => made.addressOf(10 + n))
    const lines = owners.map((owner, n) => line(owner, n)).filter((_, n) => n % 7 > 0)
    const offers = bookOf(
      USD,
      'XRP',
      [...owners, ...owners].map((owner) => [owner, 100]),
    )
    const funds = owners.map((_, n) => (n % 7 > 0 ? n : 0))
    expect(sizes([...lines, ...offers], USD, 'XRP').map(parseFloat)).toEqual([
      ...funds.map((all) => Math.min(all, 100)),
      ...funds.map((all) => Math.max(all - 100, 0)),
    ])
  })

  it('charges the issuer no fee as the taker', () => {
    expect(sizes(withFee, USD, 'XRP', { taker: ISSUER })[2]).toBe('40 partly funded')
  })

  it('gives prices and totals in XRP', () => {
    const ledger = buildLedger([
      FEES,
      root(ALICE),
      ...withFee,
      ...bookOf('XRP', USD, [[ALICE, 3e6]]),
    ])
    expect([...ledger.bookDepth(USD, 'XRP')].at(-1)).toMatchObject({
      price: '0.000002',
      total: '580',
    })
    expect([...ledger.bookDepth('XRP', USD)]).toMatchObject([{ price: '2000000', size: '3' }])
  })

  it('keeps back the reserve', () => {
    const entries = [root(ALICE, { OwnerCount: 5 }), ...bookOf('XRP', USD, [[ALICE, 99e6]])]
    expect(sizes(entries, 'XRP', USD)).toEqual(['80 partly funded'])
  })

  // Alice is the low account of her line, and Carol the high account of hers.
  it.each([
    ['a freeze by the issuer', 0x800000, 0x400000, '0 unfunded'],
    ["the holder's own freeze", 0x400000, 0x800000, '5 funded'],
    ['a deep freeze by the issuer', 0x4000000, 0x2000000, '0 unfunded'],
    ['a deep freeze by the holder', 0x2000000, 0x4000000, '0 unfunded'],
  ])('heeds %s', (_, onAlice, onCarol, expected) => {
    const lines = [line(ALICE, 9, USD, onAlice), line(CAROL, 9, USD, onCarol)]
    const offers = bookOf(
      USD,
      'XRP',
      [ALICE, CAROL].map((owner) => [owner, 5]),
    )
    expect(sizes([...lines, ...offers], USD, 'XRP')).toEqual([expected, expected])
  })

  it.each([ISSUER, DAVE])('leaves only the issuer funded when %s freezes globally', (issuer) => {
    const offers = bookOf(
      USD,
      EUR,
      [ALICE, ISSUER].map((owner) => [owner, 5]),
    )
    const entries = [root(issuer, { Flags: 0x400000 }), line(ALICE, 9), ...offers]
    expect(sizes(entries, USD, EUR)).toEqual(['0 unfunded', '5 funded'])
  })

  it('freezes LP tokens with an asset of their pool, once that is amended', () => {
    const pool = keylet.amm(EUR, 'XRP')
    const entries = [
      root(ISSUER, { AMMID: pool }),
      entry('AMM', pool, { Account: ISSUER, Asset: { currency: 'XRP' }, Asset2: EUR }),
      line(ALICE, 9),
      line(ALICE, 1, EUR, 0x800000),
      ...bookOf(USD, 'XRP', [[ALICE, 5]]),
    ]
    expect(sizes(entries, USD, 'XRP')).toEqual(['5 funded'])
    entries.push(made.amendments('fixFrozenLPTokenTransfer'))
    expect(sizes(entries, USD, 'XRP')).toEqual(['0 unfunded'])
    // Alice freezes her own side of the line, and deeply.
    entries.push(line(ALICE, 1, EUR, 0x2400000))
    expect(sizes(entries, USD, 'XRP')).toEqual(['5 funded'])
  })

  it('rounds twice, as xrpld 3.2 was seen to', () => {
    const ledger = caseLedger('rounding')
    const issuer = 'rKJegfnTkCuvWEpopf2MBgFdvejR65aG41'
    expect(ledger.account(issuer).obligations().obligations).toEqual({ USD: '1000000.000045002' })
    expect([...ledger.book(`USD.${issuer}`, 'XRP')]).toMatchObject([{ taker_pays_funded: '1' }])
  })

  it('funds offers of an MPT in whole units, under its fee and its locks', () => {
    const entries = [
      made.mptoken(ALICE, '101'),
      made.mptoken(BOB, '500', { Flags: 1 }),
      ...bookOf(
        MPT,
        'XRP',
        [ALICE, BOB, ISSUER].map((owner) => [owner, 200]),
      ),
    ]
    expect(sizes([made.issuance({ TransferFee: 25_000 }), ...entries], MPT, 'XRP')).toEqual([
      '81 partly funded',
      '0 unfunded',
      '200 funded',
    ])
    expect(sizes([made.issuance({ Flags: 1 }), ...entries], MPT, 'XRP')[0]).toBe('0 unfunded')
  })
})

describe('offers that cannot trade', () => {
  it('lets an expired offer use up funds as the server does, but not under `funded`', () => {
    const entries = [
      line(ALICE, 10),
      ...bookOf(USD, 'XRP', [
        [ALICE, 10, { Expiration: NOW }],
        [ALICE, 10, { Expiration: NOW + 1 }],
        [BOB, 10],
      ]),
    ]
    expect(sizes(entries, USD, 'XRP')).toEqual(['0 expired', '0 unfunded', '0 unfunded'])
    expect(sizes(entries, USD, 'XRP', { funded: true })).toEqual(['10 funded'])
  })

  it('knows that a deep-frozen owner cannot be paid', () => {
    const entries = [
      root(ALICE),
      line(ALICE, 0, USD, 0x4800000),
      ...bookOf('XRP', USD, [[ALICE, 1]]),
    ]
    expect(sizes(entries, 'XRP', USD)).toEqual(['0 deep frozen'])
  })

  it('finds the freezes among many owners, whose lines are read in batches', () => {
    const owners = Array.from({ length: 150 }, (_, n) => made.addressOf(10 + n))
    // The issuer is the low account. Every fifth line is frozen, and every tenth deep frozen.
    const flagsOf = (n) => (n % 10 === 0 ? 0x2400000 : n % 5 === 0 ? 0x400000 : 0)
    const lines = owners.map((owner, n) => {
      const json = line(owner, n + 1, USD, flagsOf(n))
      return { ...json, HighLimit: { ...json.HighLimit, value: '1000' } }
    })
    const offers = owners.map((owner) => [owner, 500])
    const entries = [...owners.map((owner) => root(owner)), ...lines]
    expect(sizes([...entries, ...bookOf('XRP', USD, offers)], 'XRP', USD)).toEqual(
      owners.map((_, n) => (n % 10 === 0 ? '0 deep frozen' : '0.0005 funded')),
    )
    expect(sizes([...entries, ...bookOf(USD, 'XRP', offers)], USD, 'XRP')).toEqual(
      owners.map((_, n) => (n % 5 === 0 ? '0 unfunded' : `${n + 1} partly funded`)),
    )
  })

  it("keeps a domain's book apart, and checks its members' credentials", () => {
    const domain = keylet.permissionedDomain(ISSUER, 1)
    const credential = (Subject, fields) =>
      entry('Credential', keylet.credential(Subject, DAVE, 'AB'), { Subject, ...fields })
    const owners = [ISSUER, ALICE, BOB, CAROL]
    const entries = [
      entry('PermissionedDomain', domain, {
        Owner: ISSUER,
        AcceptedCredentials: [{ Credential: { Issuer: DAVE, CredentialType: 'AB' } }],
      }),
      credential(ALICE, { Flags: 0x10000 }),
      credential(BOB, {}),
      credential(CAROL, { Flags: 0x10000, Expiration: NOW - 1 }),
      line(ALICE, 9),
      ...bookOf(
        USD,
        'XRP',
        owners.map((owner) => [owner, 1]),
        domain,
      ),
      ...bookOf(USD, 'XRP', [[ISSUER, 7]]),
    ]
    expect(sizes(entries, USD, 'XRP', { domain })).toEqual([
      '1 funded',
      '1 funded',
      '0 outside domain',
      '0 outside domain',
    ])
    expect(sizes(entries, USD, 'XRP')).toEqual(['7 funded'])
    expect(sizes(entries, USD, 'XRP', { domain: keyOf(1) })).toEqual([])
  })
})

describe('the sample', () => {
  const db = useDatabase('sample')
  const issuer = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'

  it('reads no more of a book than is asked for', () => {
    const ledger = db().ledger()
    const get = vi.spyOn(ledger, 'get')
    expect(ledger.book(`USD.${issuer}`, 'XRP').next().value.quality).toBe('505259.1099999999')
    expect(get.mock.calls.length).toBeLessThan(10)
  })

  it('refuses the same asset twice', () => {
    expect(() => db().ledger().book('XRP', 'xrp')).toThrow('Both assets are XRP')
  })

  it('gives a pool what its AMMCreate put in, in the order asked for', () => {
    const creations = [...db().ledgers()].flatMap((ledger) =>
      [...ledger.transactions()].filter(({ json }) => json.TransactionType === 'AMMCreate'),
    )
    expect(creations).toHaveLength(2)
    const assetIn = (amount) => (typeof amount === 'string' ? 'XRP' : amount)
    for (const { ledgerSequence, json } of creations) {
      const [a, b] = [json.Amount, json.Amount2].map(assetIn)
      expect(db().ledger(ledgerSequence).amm(a, b)).toMatchObject({
        amount: json.Amount,
        amount2: json.Amount2,
        trading_fee: json.TradingFee,
        auction_slot: { account: json.Account, time_interval: 0 },
      })
      expect(db().ledger(ledgerSequence).amm(b, a).amount).toEqual(json.Amount2)
      expect(
        db()
          .ledger(ledgerSequence - 1)
          .amm(a, b),
      ).toBeUndefined()
    }
  })
})

describeCorpus('mainnet', () => {
  it('gives the EUR/USD book of 2019 from 45 nodes', async () => {
    const db = await openDatabase(databaseOf('mainnet-partial'))
    const pair = ['EUR', 'USD'].map((code) => `${code}.rvYAfWj5gh67oV6fW32ZzP3Aw4Eubs59B`)
    const rows = [...db.ledger(MAINNET[50301506]).bookDepth(...pair, { funded: true })]
    expect(
      rows.map(({ offer, price, size }) => [offer.Sequence, offer.owner_funds, price, size]),
    ).toEqual([
      [219, '2.872409153061363', '10', '2.459108753792364'],
      [19, '3.523192614770459', '10', '3.516160294182095'],
    ])
    await db.close()
  })
})

it('does not take the offers of two tokens for those of two MPTs with the same key', () => {
  // A book's key hashes its fields without their lengths, so these 80 bytes can be cut in two ways.
  const currency = (code) => hex(Buffer.from(code)).padStart(30, '0').padEnd(40, '0')
  const fields = currency('EUR') + currency('USD') + [DAVE, ISSUER].map(accountId).join('')
  const [pays, gets, domain] = [fields.slice(0, 48), fields.slice(48, 96), fields.slice(96)]
  expect(keylet.book(gets, pays, domain)).toBe(keylet.book(USD, EUR))

  const ledger = buildLedger(bookOf(USD, EUR, [[ISSUER, 5]]))
  expect([...ledger.book(USD, EUR)]).toHaveLength(1)
  expect([...ledger.book(gets, pays, { domain })]).toEqual([])
})

it('reads the book of a token named XRP on a network whose own currency is another', () => {
  const definitions = Definitions.parse({ ...Definitions.xrpl.source, native_currency_code: 'XAH' })
  const token = { currency: '585250'.padStart(30, '0').padEnd(40, '0'), issuer: ISSUER }
  const entries = [line(ALICE, 3, token), ...bookOf(token, 'XRP', [[ALICE, 5]])]
  const rows = [...buildLedger(entries, { definitions }).bookDepth(`XRP.${ISSUER}`, 'XAH')]
  expect(rows).toMatchObject([{ size: '3', offer: { TakerGets: { currency: 'XRP' } } }])
  expect(keylet.line(ALICE, ISSUER, 'XRP')).toBe(entries[0].index)
})
