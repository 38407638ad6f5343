// Values that are derived from metadata, in the cases where the obvious reading is wrong.
import { encodeAccountID } from 'ripple-address-codec'
import { describe, expect, it } from 'vitest'
import { callMethod, Definitions, keylet } from '#src/index.js'
import { balanceChangesOf } from '#src/protocol/balance-changes.js'
import { ALICE, BOB, CAROL, DAVE, entry, ISSUER, MPT } from '../queries/entries.js'
import { runHere } from '../queries/open.js'
import { buildLedger, keyOf } from '../support/build.js'
import { importCase } from '../support/cases.js'
import { jsonLines } from '../support/cli.js'
import { openForTest, writeDatabase } from '../support/database.js'
import { alone, deleted, drops, made, modified } from './made.js'

const [FIRST, SECOND, THIRD] = [0x1f, 0x20, 0x21].map((byte) =>
  encodeAccountID(Buffer.alloc(20, byte)),
)

async function linesOf(command, name, ...flags) {
  const { status, stdout } = await runHere(command, await importCase(name), '--json', ...flags)
  expect(status).toBe(0)
  return jsonLines(stdout)
}

const changesOf = (transaction) =>
  balanceChangesOf(alone(transaction), Definitions.xrpl, () => ({}))
const byAccount = (rows, member) =>
  Object.fromEntries(rows.map((row) => [row.account, row[member]]))

describe('the counterparty', () => {
  it('is nobody when a stranger finishes an escrow to its owner', async () => {
    const rows = await linesOf('balance-changes', 'self-escrow-counterparty')
    expect(byAccount(rows, 'change')).toEqual({ [FIRST]: '750000000', [THIRD]: '-15' })
    expect(rows.filter((row) => 'counterparty' in row)).toEqual([])
  })

  it('is the seller or the buyer of a brokered NFT', async () => {
    const rows = await linesOf('balance-changes', 'brokered-nft-counterparty')
    expect(byAccount(rows, 'counterparty')).toEqual({ [FIRST]: SECOND, [SECOND]: FIRST })
  })

  const offer = (Owner, Flags) => deleted('NFTokenOffer', { Owner, Flags, NFTokenID: keyOf(1) })
  it.each([
    ['the buyer', ALICE, [offer(BOB, 1)]],
    ['the seller', BOB, [offer(ALICE, 0)]],
    ['a broker', CAROL, [offer(BOB, 1), offer(ALICE, 0)]],
  ])('of a royalty is the buyer when %s accepts', (_, sender, offers) => {
    const paid = [
      drops(ALICE, 5000, 3000),
      drops(BOB, 100, 1700),
      drops(ISSUER, 0, 300),
      drops(CAROL, 50, 140),
    ]
    const rows = changesOf(made('NFTokenAcceptOffer', sender, {}, [...offers, ...paid]))
    expect(byAccount(rows, 'counterparty')).toEqual({
      [ALICE]: BOB,
      [BOB]: ALICE,
      [ISSUER]: ALICE,
      [CAROL]: ALICE,
    })
  })
})

describe('the tag of a payout', () => {
  it("is on an escrow's payee, and selects its transaction", async () => {
    expect(await linesOf('balance-changes', 'tag-of-payout', '--tag', 4711)).toMatchObject([
      { account: SECOND, change: '33000000', DestinationTag: 4711 },
    ])
    expect(await linesOf('txs', 'tag-of-payout', '--tag', 4711)).toHaveLength(1)
    expect(await linesOf('txs', 'tag-of-payout', '--tag', 4712)).toEqual([])
  })

  const promise = { Account: ALICE, Destination: BOB, DestinationTag: 0 }
  it.each([
    [
      'a cashed check',
      made('CheckCash', BOB, {}, [
        deleted('Check', promise),
        drops(ALICE, 900, 400),
        drops(BOB, 100, 590),
      ]),
      { [ALICE]: 0, [BOB]: 0 },
    ],
    [
      'a claim that closes its channel, but not on the refund',
      made('PaymentChannelClaim', BOB, {}, [
        deleted('PayChannel', { ...promise, Balance: '500' }, { Balance: '0' }),
        drops(ALICE, 900, 1000),
        drops(BOB, 100, 590),
      ]),
      { [BOB]: 0 },
    ],
    [
      'no cancelled escrow',
      made('EscrowCancel', DAVE, {}, [
        deleted('Escrow', promise),
        drops(ALICE, 0, 5),
        drops(DAVE, 20, 10),
      ]),
      {},
    ],
  ])('is on %s', (_, transaction, tags) => {
    expect(byAccount(changesOf(transaction), 'DestinationTag')).toEqual(tags)
    expect(alone(transaction).destinationTag).toBe(tags[BOB])
  })
})

it('gives a row to a fee that the same transaction made good', async () => {
  expect(await linesOf('balance-changes', 'fee-without-row')).toMatchObject([
    { account: SECOND, change: '0', fee: '5000', balance: '50000000', counterparty: FIRST },
  ])
})

describe('a partial payment of an MPT whose metadata has no DeliveredAmount', () => {
  it('delivered what its destination gained, though a server says more', async () => {
    const [{ hash, delivered_amount }] = await linesOf('txs', 'partial-mpt')
    expect(delivered_amount.value).toBe('2341')
    const database = await openForTest(await importCase('partial-mpt'))
    const { meta } = await callMethod(database, 'tx', { transaction: hash })
    expect(meta.delivered_amount.value).toBe('1000000000')
  })

  const holding = (Account, was, is) =>
    modified(
      'MPToken',
      { Account, MPTokenIssuanceID: MPT.mpt_issuance_id, ...(is && { MPTAmount: is }) },
      was ? { MPTAmount: was } : {},
    )
  it.each([
    ['an empty holding', BOB, [holding(ALICE, '50', '9'), holding(BOB, undefined, '40')], '40'],
    ['the issuer', ISSUER, [holding(ALICE, '50', undefined)], '50'],
  ])('is measured when it pays %s', (_, Destination, nodes, value) => {
    const fields = { Destination, Flags: 0x20000, Amount: { ...MPT, value: '1000' } }
    expect(alone(made('Payment', ALICE, fields, nodes)).deliveredAmount).toEqual({ ...MPT, value })
  })
})

describe('metadata that cannot be decoded', () => {
  it.each(['failed', 'success'])('is damage under --result %s', async (result) => {
    const path = await importCase('unknown-field-type')
    expect(await runHere('txs', path, '--result', result, '--json')).toMatchObject({
      status: 3,
      stdout: '',
    })
  })

  it('fails book_changes and get_aggregate_price', async () => {
    const [{ hash, bytes, metaBytes }] = (await openForTest(await importCase('unknown-field-type')))
      .ledger()
      .transactions()
    const oracle = entry('Oracle', keylet.oracle(ALICE, 1), {
      PreviousTxnID: hash,
      PreviousTxnLgrSeq: 100,
    })
    const ledger = buildLedger([oracle], {
      transactions: [{ tx_blob: bytes, meta_blob: metaBytes }],
    })
    const database = await openForTest(writeDatabase([ledger]))
    const oracles = [{ account: ALICE, oracle_document_id: 1 }]
    for (const [method, params] of [
      ['book_changes', {}],
      ['get_aggregate_price', { oracles, base_asset: 'XRP', quote_asset: 'USD' }],
    ]) {
      const reply = await callMethod(database, method, params)
      expect(reply.error_message).toContain('cannot decode')
    }
  })
})
