// What is said about one transaction and one account, beyond their fields.
import { describe, expect, it } from 'vitest'
import { affectedNodes } from '#src/index.js'
import { ALICE, FEES, root } from '../queries/entries.js'
import { runHere, useDatabase } from '../queries/open.js'
import { buildLedger } from '../support/build.js'
import { answersOf, databaseOf, describeStores } from '../support/corpus.js'
import { collect } from './support.js'

describe('a transaction', () => {
  const db = useDatabase('modern')
  const first = async (options) =>
    (await collect(db().transactions({ ledgers: {}, limit: 1, ...options })))[0]
  const shown = async ({ hash }) => (await runHere('tx', databaseOf('modern'), hash)).stdout

  it('has the NFT that the server says it minted or sold, or that it offered', () => {
    const recorded = answersOf('modern', 'tx').map(({ result }) => result)
    const types = new Set()
    for (const { hash, meta, TransactionType, NFTokenID } of recorded) {
      if (!TransactionType || !meta?.AffectedNodes) continue
      const { nftoken_id } = db().findTransaction(hash).toJSON()
      expect(nftoken_id).toBe(meta.nftoken_id ?? NFTokenID)
      if (nftoken_id) types.add(TransactionType)
    }
    expect([...types]).toEqual(
      expect.arrayContaining(['NFTokenMint', 'NFTokenCreateOffer', 'NFTokenAcceptOffer']),
    )
  })

  it('has its failure in words', async () => {
    const failed = await first({ result: 'tecPATH_DRY' })
    const words = 'no path could deliver anything'
    expect(failed.toJSON().result_text).toBe(words)
    expect(await shown(failed)).toContain(`tecPATH_DRY: ${words}`)
    const listed = await runHere('txs', databaseOf('modern'), '--ledger', failed.ledgerSequence)
    expect(listed.stdout).toContain(words)
    expect((await first({ result: 'success' })).toJSON()).not.toHaveProperty('result_text')
  })

  it('is shown with who gained and lost what first', async () => {
    const payment = await first({ type: 'Payment' })
    const { Account, Destination, Amount, Fee } = payment.json
    const xrp = (Amount / 1e6).toLocaleString('en', { maximumFractionDigits: 6 })
    expect((await shown(payment)).replace(/ +/g, ' ').split('\n').slice(0, 4)).toEqual([
      `Payment ${Account} lost ${xrp} XRP`,
      `Payment ${Destination} gained ${xrp} XRP`,
      `Fee ${Account} paid ${(Fee / 1e6).toFixed(6).replace(/0+$/, '')} XRP`,
      '',
    ])
  })

  it('gives its type, and its affected nodes before and after', async () => {
    const payment = await first({ type: 'Payment' })
    const { type, json, meta } = payment.typed
    expect(type).toBe('Payment')
    const { before, after } = affectedNodes(meta).find((it) => it.fields.Account === json.Account)
    expect(BigInt(before.Balance) - BigInt(after.Balance)).toBe(
      BigInt(json.Amount) + BigInt(json.Fee),
    )
  })
})

describeStores(['edge', 'modern', 'markets', 'xahau', 'mainnet'], (name) => {
  const db = useDatabase(name)

  it("explains each account's OwnerCount, and so its reserve, by type of entry", () => {
    const ledger = db().ledger()
    for (const { json } of ledger.entries({ type: 'AccountRoot' })) {
      const { reserve, reserveParts } = ledger.account(json.Account).summary()
      expect(reserveParts.filter(({ part }) => part === 'other')).toEqual([])
      expect(String(reserveParts.reduce((sum, it) => sum + BigInt(it.drops), 0n))).toBe(reserve)
    }
  })
})

it('a reserve has parts for what is sponsored, and for what no entry explains', () => {
  const counts = { OwnerCount: 3, SponsoredOwnerCount: 2, SponsoringAccountCount: 2 }
  const summary = buildLedger([FEES, root(ALICE, counts)])
    .account(ALICE)
    .summary()
  expect(summary.reserve).toBe('32000000')
  expect(summary.reserveParts).toEqual([
    { part: 'account', count: 1, drops: '10000000' },
    { part: 'other', count: 3, drops: '6000000' },
    { part: 'sponsored objects', count: -2, drops: '-4000000' },
    { part: 'sponsoring accounts', count: 2, drops: '20000000' },
  ])
})
