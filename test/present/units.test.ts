import { expect, test } from 'vitest'
import { formatBytes } from '#src/base/wording.js'
import { Definitions } from '#src/index.js'
import { affectedFacts, fieldFacts } from '#src/present/reports/entries.js'
import { fieldPhrase } from '#src/present/field-value.js'
import { duration } from '#src/present/numbers.js'
import { entrySummary, transactionSummary } from '#src/present/summary.js'
import { phraseText } from '#src/present/text.js'
import { unitsOf, withParent } from '#src/present/units.js'
import { hex } from '../support/build.js'
import { corpusPath, databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'

const ID = `00000001${'AB'.repeat(20)}`
const definitions = Definitions.xrpl
const shown = (owner, source = { definitions }) =>
  phraseText(fieldPhrase(Object.keys(owner)[0], owner, unitsOf(source)))
const issuing = (json) => ({ definitions, get: () => ({ json }) })
const linesOf = (facts) => facts.map((fact) => fact.join(' ').trim())

test.each([
  [{ TransferRate: 1002000000 }, '1002000000 = 0.2% fee'],
  [{ TransferRate: 0 }, '0 = 0% fee'],
  [{ TransferFee: 50000 }, '50000 = 50%'],
  [{ TradingFee: 1 }, '1 = 0.001%'],
  [{ InterestRate: 100000 }, '100000 = 100% a year'],
  [{ QualityIn: 990000000 }, '990000000 = 99% of face value'],
  [{ QualityOut: 0 }, '0 = 100% of face value'],
  [{ SettleDelay: 90061 }, '90061 = 1 day 1 hour 1 minute 1 second'],
  [{ SetFlag: 16 }, '16 = AllowTrustLineClawback'],
  [{ AssetScale: 1 }, '1 decimal place'],
  [{ OwnerNode: '1a' }, '1a = 26'],
  [{ BaseFee: 'a' }, 'a = 0.00001 XRP'],
  [{ NextPaymentDueDate: 0 }, 'none'],
  [
    { AssetPrice: '25d78', Scale: 6, BaseAsset: 'XRP', QuoteAsset: 'USD' },
    '25d78 = 0.155 USD for one XRP',
  ],
  [{ MaximumAmount: '9223372036854775807', AssetScale: 2 }, '92,233,720,368,547,758.07 MPT'],
  [{ AssetsTotal: '1500000', LedgerEntryType: 'Vault' }, '1.5 XRP'],
  [{ DebtMaximum: '0' }, '0 = no limit'],
  // Without the entry that gives the unit, nothing is guessed.
  [{ DebtTotal: '1500000', VaultID: 'A'.repeat(64) }, "1,500,000 units of the vault's asset"],
  [{ MPTAmount: '1250', MPTokenIssuanceID: ID }, `1,250 units of MPT ${ID}`],
])('%j is shown as %s', (owner, text) => expect(shown(owner)).toBe(text))

test.each([
  ['{"t":"BOND"}', ' (BOND)'],
  ['{"ticker":"XRP"}', ' (XRP)'],
  ['{"t":"\\u001b[2J"}', ' (\\x1B[2J)'],
  [`{"t":"${'A'.repeat(99)}"}`, ' (AAAAAAAAAAAA…)'],
  ['{"t":5}', ''],
  ['not JSON', ''],
])('an MPT with the metadata %s keeps its ID', (metadata, ticker) => {
  const source = issuing({ AssetScale: 2, MPTokenMetadata: hex(Buffer.from(metadata)) })
  const Amount = { mpt_issuance_id: ID, value: '1250' }
  expect(shown({ Amount }, source)).toBe(`12.5 MPT ${ID}${ticker}`)
})

test("every vault, broker, loan and MPT of a server's ledgers has its unit", async () => {
  const db = await openForTest(databaseOf('modern'))
  const ledger = db.ledger()
  const lines = [...ledger.entries()].flatMap((entry) => [
    phraseText(entrySummary(entry, unitsOf(ledger))),
    ...linesOf(fieldFacts(entry.json, ledger)),
  ])
  for (const each of db.ledgers()) {
    const source = withParent(db, each)
    for (const transaction of each.transactions()) {
      const facts = [
        ...fieldFacts(transaction.json, source),
        ...affectedFacts(transaction.meta, source),
      ]
      lines.push(phraseText(transactionSummary(transaction, unitsOf(source))), ...linesOf(facts))
    }
  }
  expect(lines.filter((line) => /units of|undefined|NaN|\d bytes$/.test(line))).toEqual([])
  expect(lines).toEqual(
    expect.arrayContaining([
      'AssetsTotal 14,593.944293 XRP',
      'DebtTotal 934.816144 XRP',
      'PrincipalRequested 1,000 XRP',
      'PaymentInterval 2592000 = 30 days',
      expect.stringMatching(/^TotalValueOutstanding 947.17792618042 USD\.r/),
      expect.stringMatching(/^MPTAmount 57,638.9 MPT \w{48} \(BOND\)$/),
    ]),
  )
})

test("Xahau's flags have Xahau's names", async () => {
  const options = { definitions: corpusPath('xahau/definitions.json') }
  const ledger = (await openForTest(databaseOf('xahau'), options)).ledger()
  expect(shown({ Flags: 2 ** 31, TransactionType: 'Payment' }, ledger)).toBe('FullyCanonicalSig')
  expect(shown({ SetFlag: 16 }, ledger)).toBe('16 = DisallowIncomingRemit')
  expect(shown({ Flags: 2 ** 31, LedgerEntryType: 'AccountRoot' }, ledger)).toBe(
    'DisallowIncomingRemit',
  )
})

test('sizes and durations at their edges', () => {
  expect([999, 1000, 999_949, 999_950, 3e15].map(formatBytes)).toEqual([
    '999 B',
    '1.0 kB',
    '999.9 kB',
    '1.0 MB',
    '3000.0 TB',
  ])
  expect([0, 120].map(duration)).toEqual(['0 seconds', '2 minutes'])
})
