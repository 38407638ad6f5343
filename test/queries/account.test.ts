import { expect, it } from 'vitest'
import { keylet, NotFoundError } from '#src/index.js'
import { buildLedger, keyOf, uint } from '../support/build.js'
import {
  ALICE,
  amendments,
  BOB,
  CAROL,
  DAVE,
  entry,
  FEES,
  ISSUER,
  line,
  listed,
  root,
  USD,
  usd,
} from './entries.js'

const accountIn = (entries, address = ALICE) => buildLedger(entries).account(address)

it('tells a missing account from a mistyped address', () => {
  expect(() => accountIn([FEES])).toThrow(NotFoundError)
  expect(() => accountIn([FEES], ALICE.slice(0, -1))).toThrow(/is not an address/)
})

it.each([
  [{ OwnerCount: 3 }, '16000000', '84000000'],
  [{ OwnerCount: 50 }, '110000000', '0'],
  [{ OwnerCount: 3, AMMID: keyOf(1) }, '0', '100000000'],
  [{ OwnerCount: 3, SponsoredOwnerCount: 2, Sponsor: BOB }, '2000000', '98000000'],
  [{ SponsoringOwnerCount: 2, SponsoringAccountCount: 1 }, '24000000', '76000000'],
])('works out the reserve for %j', (fields, reserve, spendable) => {
  expect(accountIn([FEES, root(ALICE, fields)]).summary()).toMatchObject({ reserve, spendable })
})

it('says that it assumes the reserve in a ledger without FeeSettings', () => {
  const summary = accountIn([root(ALICE, { OwnerCount: 1 })]).summary()
  expect(summary).toMatchObject({ reserve: '250000000', reserveAssumed: true })
})

it("finds NFT pages that no link reaches, and none of a neighbour's", () => {
  const idOf = (n) => `00080000${'11'.repeat(20)}${uint(n, 8)}`
  const page = (owner, bound, n) =>
    entry('NFTokenPage', keylet.nftPage(owner, bound), {
      NFTokens: [{ NFToken: { NFTokenID: idOf(n) } }],
    })
  const pages = [page(ALICE, idOf(2), 1), page(ALICE, idOf(4), 3), page(BOB, undefined, 9)]
  const account = accountIn([root(ALICE), ...pages])
  expect([...account.nfts()].map((nft) => nft.nft_serial)).toEqual([1, 3])
  expect(account.summary()).toMatchObject({ nfts: 2, objects: { NFTokenPage: 2 } })
  expect(account.summary({ limit: 1 })).toMatchObject({ nfts: 1, truncated: true })
  expect(account.summary({ limit: 2 }).truncated).toBeUndefined()
})

const issued = [
  root(ISSUER),
  ...listed(keylet.ownerDir(ISSUER), [
    line(ALICE, 1, USD, 0x4800000),
    line(BOB, 2),
    line(CAROL, 4),
    line(DAVE, -8),
    entry('Escrow', keyOf(1), { Account: BOB, Amount: usd(16) }),
    entry('Escrow', keyOf(2), { Account: ISSUER, Amount: '32' }),
  ]),
]

it("sorts an issuer's lines into the groups of gateway_balances", () => {
  const held = (account, value) => ({ [account]: [{ currency: 'USD', value }] })
  expect(accountIn(issued, ISSUER).obligations({ hotWallets: [BOB] })).toEqual({
    frozen_balances: held(ALICE, '1'),
    balances: held(BOB, '2'),
    obligations: { USD: '4' },
    assets: held(DAVE, '8'),
  })
})

it('adds what TokenEscrow brought only once it is enabled', () => {
  const account = accountIn([...issued, amendments('TokenEscrow')], ISSUER)
  expect(account.obligations().locked).toEqual({ USD: '16', XRP: '32' })
  expect(account.info().account_flags.allowTrustLineLocking).toBe(false)
})

it('marks deep freezes and filters objects by type', () => {
  const account = accountIn(issued, ISSUER)
  expect(account.lines().next().value).toMatchObject({ balance: '-1', deep_freeze: true })
  expect([...account.objects({ type: 'escrow' })].map(({ key }) => key)).toEqual([1, 2].map(keyOf))
})
