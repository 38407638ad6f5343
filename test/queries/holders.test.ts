import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Definitions, keylet, NotFoundError } from '#src/index.js'
import { holdersSoFar } from '#src/queries/holders/holders.js'
import { lineReader } from '#src/queries/quick-read.js'
import { lineSeenBy } from '#src/queries/trust-line.js'
import { packRun, Ranking } from '#src/queries/holders/ranking.js'
import { Decimal } from '#src/protocol/decimal.js'
import { buildLedger, keyOf, uint } from '../support/build.js'
import { answersOf, describeStores, recordedStates } from '../support/corpus.js'
import * as made from './entries.js'
import { caseLedger, useDatabase } from './open.js'

const { ALICE, BOB, CAROL, DAVE, ISSUER, MPT, USD, entry, line, listed, mptoken, root, usd } = made
const balances = (holders) => [...holders].map(({ account, balance }) => [account, balance])

const isFrozen = (one) => Boolean(one.freeze || one.deep_freeze || one.deep_freeze_peer)

function expectLargestFirst(holders) {
  const values = [...holders].map(({ balance }) => Decimal.parse(balance))
  expect(values.map(String)).toEqual(values.toSorted((a, b) => b.compare(a)).map(String))
}

describeStores(['sample', 'edge', 'modern'], (name) => {
  const db = useDatabase(name)

  it('accounts for every drop of XRP', async () => {
    for (const [sequence, state] of recordedStates(name, false)) {
      const ledger = db().ledger(sequence)
      const holders = await ledger.holders('XRP', { zero: true })
      const roots = state.filter((json) => json.LedgerEntryType === 'AccountRoot')
      expect(balances(holders).sort()).toEqual(roots.map((r) => [r.Account, r.Balance]).sort())
      expectLargestFirst(holders)
      const rows = [...holders].flatMap((row) => [row.balance, row.escrowed, row.inChannels])
      for (const parts of [rows, [holders.total, holders.escrowed, holders.inChannels]]) {
        expect(`${parts.reduce((sum, part) => sum + BigInt(part), 0n)}`).toBe(
          ledger.header.total_coins,
        )
      }
    }
  })

  it('gives the same list from many parts on two threads', async () => {
    const inParts = { jobs: 2, threadsFrom: 0, partEntries: 50 }
    const ledger = db().ledger()
    expect([...(await ledger.holders('XRP', inParts))]).toEqual([...(await ledger.holders('XRP'))])
  })

  it("agrees with the issuers' recorded account_lines, and with a full scan", async () => {
    let compared = 0
    const issuers = new Set(answersOf(name, 'gateway_balances').map(({ params }) => params.account))
    for (const { params, result } of answersOf(name, 'account_lines')) {
      if (!issuers.has(params.account) || params.api_version === 2) continue
      if (result.error || result.marker || params.marker || params.peer) continue
      const ledger = db().ledger(params.ledger_index)
      for (const currency of new Set(result.lines.map((one) => one.currency))) {
        const asset = { currency, issuer: params.account }
        const holders = [...(await ledger.holders(asset))]
        const expected = result.lines
          .filter((one) => one.currency === currency && one.balance.startsWith('-'))
          .map((one) => [one.account, one.balance.slice(1), isFrozen(one), one.limit_peer])
        expect(holders.map((h) => [h.account, h.balance, h.frozen, h.limit]).sort()).toEqual(
          expected.sort(),
        )
        expectLargestFirst(holders)
        if (compared++ > 2) continue
        expect([...(await ledger.holders(asset, { fullScan: true }))]).toEqual(holders)
      }
    }
    expect(compared).toBeGreaterThan(2)
  })
})

describe('pools, vaults and brokers', () => {
  const db = useDatabase('modern')

  it('are marked as account_info marks them, whatever they hold', async () => {
    const ledger = db().ledger()
    const recorded = new Map(
      answersOf('modern', 'account_info')
        .filter(({ result }) => result.account_data)
        .map(({ result }) => [result.account_data.Account, result.pseudo_account?.type]),
    )
    const mpts = [...ledger.entries({ type: 'MPTokenIssuance' })]
    const tokens = [...ledger.entries({ type: 'RippleState' })].flatMap(({ json }) =>
      [json.LowLimit, json.HighLimit]
        .filter(({ value }) => value === '0')
        .map(({ currency, issuer }) => `${currency}.${issuer}`),
    )
    const assets = { XRP: ['XRP'], MPT: mpts.map(({ json }) => json.mpt_issuance_id), tokens }
    for (const [kind, list] of Object.entries(assets)) {
      const rows = []
      for (const asset of new Set(list)) rows.push(...(await ledger.holders(asset, { zero: true })))
      const known = rows.filter(({ account }) => recorded.has(account))
      expect(known.map((row) => row.pseudoAccount)).toEqual(
        known.map((row) => recorded.get(row.account)),
      )
      expect(
        known.some((row) => row.pseudoAccount),
        kind,
      ).toBe(true)
    }
  })
})

it('keeps a negative balance of XRP negative, and ranks it last', async () => {
  const ledger = caseLedger('negative-xrp')
  for (const zero of [true, false]) {
    const holders = await ledger.holders('XRP', { zero })
    expect([...holders].map(({ balance }) => balance)).toEqual([
      '300000000',
      '207000000',
      '-7000000',
    ])
    expect(holders.total).toBe('500000000')
  }
  expect(await ledger.holders('XRP', { min: '0' })).toMatchObject({ count: 2 })
})

describe('a token', () => {
  const ledger = buildLedger([
    root(ISSUER),
    ...listed(keylet.ownerDir(ISSUER), [
      line(ALICE, 5, USD, 0x4800000),
      line(BOB, 0),
      line(CAROL, 1e20),
      line(DAVE, -3),
      line(ALICE, 7, { currency: 'usd', issuer: ISSUER }),
      entry('Escrow', keyOf(1), { Account: ALICE, Amount: usd(0.5) }),
      entry('Escrow', keyOf(2), { Account: ALICE, Amount: '9' }),
    ]),
  ])

  it.each([false, true])('has holders on both sides of a line (fullScan: %s)', async (fullScan) => {
    const holders = await ledger.holders(USD, { fullScan })
    expect([...holders]).toEqual([
      {
        account: CAROL,
        balance: '1000000000000000e5',
        escrowed: '0',
        frozen: false,
        deepFrozen: false,
        limit: '0',
      },
      { account: ALICE, balance: '5', escrowed: '0.5', frozen: true, deepFrozen: true, limit: '0' },
    ])
    expect(holders).toMatchObject({ count: 2, total: '100000000000000000005', escrowed: '0.5' })
  })

  it('takes zero, min and top', async () => {
    expect(balances(await ledger.holders(USD, { zero: true })).at(-1)).toEqual([BOB, '0'])
    expect(await ledger.holders(USD, { min: '5' })).toMatchObject({ count: 2 })
    expect(await ledger.holders(USD, { min: '5.000000000000000001' })).toMatchObject({ count: 1 })
    const top = await ledger.holders(USD, { top: 1 })
    expect([top.count, [...top].length]).toEqual([2, 1])
  })

  it('refuses bad options and unknown issuers, and can be stopped', async () => {
    await expect(ledger.holders(USD, { top: 0 })).rejects.toThrow('whole number from 1')
    await expect(ledger.holders(USD, { min: 'lots' })).rejects.toThrow('is not a number')
    await expect(ledger.holders(made.EUR)).rejects.toThrow(NotFoundError)
    await expect(ledger.holders(MPT)).rejects.toThrow(NotFoundError)
    await expect(ledger.holders(USD, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop')
  })
})

it('reads any line from its bytes as it does by decoding, whatever its signs', () => {
  const value = fc
    .tuple(fc.bigInt(-(10n ** 15n), 10n ** 15n), fc.integer({ min: -80, max: 60 }))
    .map(([digits, exponent]) => `${digits}e${exponent}`)
  const limit = value.map((text) => text.replace(/^-?(\d{1,15})\d*e/, '1$1e'))
  const flags = fc.constantFrom(0, 0x130000, 0x400000, 0x800000, 0x2000000, 0x4000000)
  const read = lineReader(Definitions.xrpl, USD)
  fc.assert(
    fc.property(
      fc.constantFrom(ALICE, CAROL),
      value,
      limit,
      flags,
      (holder, balance, most, Flags) => {
        const { index, ...json } = line(holder, 0, USD, Flags)
        json.Balance.value = balance
        json[holder === ALICE ? 'LowLimit' : 'HighLimit'].value = most
        const entry = buildLedger([{ index, ...json }]).get(index)
        const [seen, quick] = [lineSeenBy(holder, entry.json), read(entry.bytes)]
        if (Flags >= 0x400000) expect(quick).toBeUndefined()
        else if (seen.balance.startsWith('-')) expect(quick).toBe('none')
        else {
          expect([quick.value.toTokenText(), quick.limit.toTokenText()]).toEqual([
            seen.balance,
            seen.limit,
          ])
          expect(quick.accountId).toBe(keylet.nftPage(holder).slice(0, 40))
        }
      },
    ),
  )
})

it('reads a long directory in batches, with progress', async () => {
  const lines = Array.from({ length: 1100 }, (_, n) => line(made.addressOf(10 + n), 1 + n))
  const ledger = buildLedger([root(ISSUER), ...listed(keylet.ownerDir(ISSUER), lines)])
  const counts = []
  const holders = await ledger.holders(USD, {
    top: 2,
    onProgress: ({ count }) => counts.push(count),
  })
  expect([...holders].map(({ balance }) => balance)).toEqual(['1100', '1099'])
  expect(holders).toMatchObject({ count: 1100, total: '605550' })
  expect(counts).toEqual([512, 1024, 1100])

  const steps = []
  for await (const { all, added } of holdersSoFar(ledger, USD)) {
    steps.push([all.count, [...all][0].balance, [...added].length])
  }
  expect(steps).toEqual([
    [512, '512', 512],
    [1024, '1024', 512],
    [1100, '1100', 76],
  ])
})

it("finds an MPT's holders, whom no directory of the issuer lists", async () => {
  const holders = await buildLedger([
    made.issuance({ Flags: 1 }),
    mptoken(ALICE, '9223372036854775806', { LockedAmount: '4' }),
    mptoken(BOB, '9223372036854775807', { Flags: 1 }),
    mptoken(CAROL),
    mptoken(DAVE, '5', {}, uint(1, 24)),
  ]).holders(MPT.mpt_issuance_id)
  expect([...holders]).toEqual([
    { account: BOB, balance: '9223372036854775807', escrowed: '0', frozen: true },
    { account: ALICE, balance: '9223372036854775806', escrowed: '4', frozen: false },
  ])
  expect(holders).toMatchObject({ total: '18446744073709551613', frozen: true })
})

describe('the ranking', () => {
  const recordOf = (n) => keyOf(n).slice(0, 58).toLowerCase()

  it('merges runs as one sort would', () => {
    fc.assert(
      fc.property(fc.array(fc.array(fc.nat())), fc.integer({ min: 1, max: 60 }), (runs, top) => {
        const ranking = new Ranking(top, MPT)
        for (const run of runs) ranking.add(packRun(run.map(recordOf), top))
        expect([...ranking.records()]).toEqual(runs.flat().map(recordOf).sort().slice(0, top))
      }),
    )
  })

  it('holds a bounded number of records with a top', () => {
    const all = Array.from({ length: 20_000 }, (_, n) => recordOf(n))
    const ranking = new Ranking(100, MPT)
    for (let at = 0; at < all.length; at += 100) {
      ranking.add(packRun(all.slice(at, at + 100), 100))
      expect(ranking.held).toBeLessThan(4400)
    }
    expect([...ranking.records()]).toEqual(all.sort().slice(0, 100))
  })
})
