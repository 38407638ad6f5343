// A new release of the definitions may add types. These tests then name what still lacks them.
import { describe, expect, it } from 'vitest'
import { entryGrid } from '#src/formats/entry-grid.js'
import { Definitions } from '#src/index.js'
import { ABOUT } from '#src/present/about.js'
import { ENTRY_SUMMARIES } from '#src/present/summary.js'
import { KEYLET_FORMS } from '#src/protocol/parse-key.js'
import { resultText } from '#src/protocol/results.js'
import { buildLedger } from '../support/build.js'

/** A keylet has the name of its type, except for these. */
const KEYLET_NAMES = {
  AccountRoot: 'account',
  DirectoryNode: 'directory-page',
  FeeSettings: 'fees',
  LedgerHashes: 'skip-list',
  MPTokenIssuance: 'mpt-issuance',
  NFTokenOffer: 'nft-offer',
  NFTokenPage: 'nft-page',
  RippleState: 'line',
  XChainOwnedClaimID: 'xchain-claim-id',
  XChainOwnedCreateAccountClaimID: 'xchain-create-account-claim-id',
}

// Xahau's definitions number these, but no ledger has ever held one.
const UNUSED = ['Child', 'Contract', 'GeneratorMap', 'Nickname']

const squashed = (name) => name.toLowerCase().replaceAll('-', '')

describe.each(['xrpl', 'xahau'])('in the definitions of %s', (network) => {
  const definitions = Definitions[network]
  const lacking = (has) =>
    definitions.entryTypeNames.filter((type) => !UNUSED.includes(type) && !has(type))

  it('every entry type has a summary and a description', () => {
    expect(lacking((type) => ENTRY_SUMMARIES.has(type))).toEqual([])
    expect(lacking((type) => ABOUT.has(type))).toEqual([])
  })

  it('every entry type has a keylet', () => {
    const names = KEYLET_FORMS.map((usage) => squashed(usage.split(':')[0]))
    expect(lacking((type) => names.includes(squashed(KEYLET_NAMES[type] ?? type)))).toEqual([])
  })

  it('every entry type has a table with fields of its own', () => {
    const ledger = buildLedger([], { definitions })
    const common = entryGrid(ledger, 'Unknown').members.map(({ name }) => name)
    const hasOwn = (type) =>
      entryGrid(ledger, type).members.some(({ name }) => !common.includes(name))
    expect(lacking(hasOwn)).toEqual([])
  })

  it('every result that a ledger records has words', () => {
    const results = Object.keys(definitions.source.TRANSACTION_RESULTS)
    expect(results.filter((code) => /^te[sc]/.test(code) && !resultText(code))).toEqual([])
  })
})
