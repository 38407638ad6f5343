import { join } from 'node:path'
import { expect, it } from 'vitest'
import { runTable } from '#src/export/run.js'
import { HOLDERS } from '#src/tables/holders.js'
import { scratchDir } from '../support/files.js'
import { holdersTotal } from '#src/present/reports/holders.js'
import { buildLedger } from '../support/build.js'
import {
  ALICE,
  BOB,
  CAROL,
  FEES,
  issuance,
  ISSUER,
  line,
  MPT,
  mptoken,
  root,
  USD,
} from './entries.js'

it('says how much of a confidential MPT is not in the list', async () => {
  const hidden = issuance({
    OutstandingAmount: '1000',
    ConfidentialOutstandingAmount: '750',
    AssetScale: 2,
  })
  const ledger = buildLedger([hidden, mptoken(ALICE, '250'), mptoken(BOB)])
  const holders = await ledger.holders(MPT)
  expect(holders).toMatchObject({ count: 1, total: '250', confidential: '750' })
  expect(holdersTotal(ledger, holders)).toMatch(/Another 7\.5 MPT \w+ is in confidential balances/)
  const out = join(scratchDir(), 'holders.csv')
  const { warnings } = await runTable(HOLDERS.select(ledger, { asset: MPT }), { out })
  expect(warnings).toEqual([expect.stringMatching(/^Another 750 .* confidential balances/)])
  expect(await buildLedger([issuance()]).holders(MPT)).not.toHaveProperty('confidential')
})

it('knows a pseudo-account of an unknown kind by its sequence and flags', async () => {
  const Flags = 0x1900000
  const ledger = buildLedger([
    FEES,
    root(ISSUER),
    root(ALICE, { Sequence: 0, Flags, Balance: '300000000' }),
    root(BOB, { Flags, Balance: '200000000' }),
    root(CAROL),
    line(ALICE, 7, USD, 0x800000),
  ])
  expect([...(await ledger.holders('XRP', { top: 2 }))]).toEqual([
    {
      account: ALICE,
      balance: '300000000',
      escrowed: '0',
      inChannels: '0',
      pseudoAccount: 'Unknown',
    },
    { account: BOB, balance: '200000000', escrowed: '0', inChannels: '0' },
  ])
  expect([...(await ledger.holders(USD, { fullScan: true }))]).toMatchObject([
    { account: ALICE, balance: '7', frozen: true, limit: '0', pseudoAccount: 'Unknown' },
  ])
  expect(ledger.account(ALICE).summary().reserve).toBe('0')
})
