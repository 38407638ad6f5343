import { describe, expect, it } from 'vitest'
import { getBalanceChanges } from 'xrpl'
import { Definitions, parseAsset } from '#src/index.js'
import { balanceChangesOf } from '#src/protocol/balance-changes.js'
import { Decimal } from '#src/protocol/decimal.js'
import { useDatabase } from '../queries/open.js'
import { corpusPath, databaseOf, describeCorpus, describeStores } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { balancesIn, collect } from './support.js'

const isMpt = ({ asset }) => /^[0-9A-F]{48}$/.test(asset)

async function expectSameAsXrplJs(db, count) {
  const rows = await collect(db.balanceChanges({ ledgers: {} }))
  const ours = rows
    .filter((row) => !isMpt(row))
    .map(({ hash, account, asset, change }) => {
      const whole = Decimal.parse(change).shift(asset === 'XRP' ? -6 : 0)
      return `${hash} ${account} ${asset} ${String(whole)}`
    })
  const transactions = await collect(db.transactions({ ledgers: {} }))
  const theirs = transactions.flatMap(({ hash, meta }) =>
    getBalanceChanges(meta).flatMap(({ account, balances }) =>
      balances.map(({ currency, issuer, value }) => {
        const asset = issuer ? `${currency}.${issuer}` : currency
        return `${hash} ${account} ${asset} ${String(Decimal.parse(value))}`
      }),
    ),
  )
  expect(transactions.length).toBeGreaterThanOrEqual(count)
  expect(ours.sort()).toEqual(theirs.sort())
}

describe("xrpl.js's getBalanceChanges", () => {
  it('agrees on all of modern', async () => {
    await expectSameAsXrplJs(await openForTest(databaseOf('modern')), 300)
  })
})

describeCorpus("xrpl.js's getBalanceChanges on mainnet", () => {
  it('agrees', async () => {
    await expectSameAsXrplJs(await openForTest(databaseOf('mainnet')), 160)
  })
})

describeStores(['modern', 'edge', 'xahau'], (name) => {
  // What holds from each ledger to the next holds between any two.
  it('has changes that add up to the difference of the states, and fees to what was burnt', async () => {
    const definitions = name === 'xahau' ? corpusPath('xahau/definitions.json') : undefined
    const db = await openForTest(databaseOf(name), { definitions })
    const [first, ...later] = [...db.ledgers()].filter((ledger) => ledger.hasState())
    const running = balancesIn(first)
    let coins = BigInt(first.header.total_coins)
    for (const ledger of later) {
      const rows = await collect(db.balanceChanges({ ledger: ledger.sequence }))
      for (const { account, asset, change, balance, fee = 0 } of rows) {
        const key = `${account} ${asset}`
        running[key] = String(Decimal.parse(running[key] ?? '0').add(Decimal.parse(change)))
        if (running[key] !== balance) expect.fail(`${key} has ${running[key]}, not ${balance}`)
        if (balance === '0') delete running[key]
        coins -= BigInt(fee)
      }
      if (rows.length > 0 || ledger === later.at(-1)) expect(running).toEqual(balancesIn(ledger))
      expect(String(coins)).toBe(ledger.header.total_coins)
    }
  })
})

describe('a statement', () => {
  const db = useDatabase('modern')
  const all = () => collect(db().balanceChanges({ ledgers: {} }))

  it("is the account's rows of the whole table, and of one asset on request", async () => {
    const rows = await all()
    for (const { account, asset } of [
      rows.findLast(isMpt),
      rows.findLast((r) => r.asset.includes('.')),
    ]) {
      const own = rows.filter((row) => row.account === account)
      expect(await collect(db().balanceChanges({ account }))).toEqual(own)
      expect(await collect(db().balanceChanges({ account, asset, reverse: true }))).toEqual(
        own.filter((row) => row.asset === asset).reverse(),
      )
    }
    for (const asset of new Set(rows.map((row) => row.asset))) parseAsset(asset)
  })

  it('names the counterparty of a payment and a clawback, and none for a fee', async () => {
    const seen = new Set()
    for (const row of await all()) {
      const { json } = db().ledger(row.ledger_index).transaction(row.hash)
      const expectParty = (what, party) => {
        expect(row.counterparty).toBe(party)
        seen.add(what)
      }
      if (row.fee) expect(row.account).toBe(json.Delegate ?? json.Account)
      if (row.change === `-${row.fee}`) expectParty('fee', undefined)
      else if (json.TransactionType === 'Clawback' && row.account !== json.Account) {
        expectParty('clawback', json.Account)
      } else if (json.TransactionType === 'Payment' && json.Account !== json.Destination) {
        if (row.account === json.Account) expectParty('payer', json.Destination)
        if (row.account === json.Destination) expectParty('payee', json.Account)
      }
    }
    expect([...seen].sort()).toEqual(['clawback', 'fee', 'payee', 'payer'])
  })
})

describe('an MPT holding whose earlier amount is not in the metadata', () => {
  const changeOf = (TransactionType, PreviousFields, Destination) => {
    const FinalFields = { Account: 'holder', MPTokenIssuanceID: 'ID', MPTAmount: '7' }
    const AffectedNodes = [
      { ModifiedNode: { LedgerEntryType: 'MPToken', FinalFields, PreviousFields } },
      {
        DeletedNode: { LedgerEntryType: 'Escrow', FinalFields: { Account: 'holder', Destination } },
      },
    ]
    const transaction = { json: { TransactionType }, wholeMeta: { AffectedNodes } }
    return balanceChangesOf(transaction, Definitions.xrpl, () => ({}))[0]?.change
  }

  it('was empty only if the transaction paid it', () => {
    expect(changeOf('Payment', {})).toBe('7')
    expect(changeOf('MPTokenIssuanceSet', { Flags: 0 })).toBeUndefined()
    expect(changeOf('EscrowCancel', { LockedAmount: '7' }, 'other')).toBe('7')
    expect(changeOf('EscrowFinish', { LockedAmount: '7' }, 'holder')).toBe('7')
    expect(changeOf('EscrowFinish', { LockedAmount: '7' }, 'other')).toBeUndefined()
  })
})
