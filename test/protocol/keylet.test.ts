import {
  classicAddressToXAddress,
  decodeAccountID as id,
  encodeAccountID,
} from 'ripple-address-codec'
import { describe, expect, test } from 'vitest'
import { keylet, openDatabase, parseAsset, parseEntryType, parseKey } from '#src/index.js'
import { bytesOf, hashOf, hex, keyOf, uint } from '../support/build.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { errorLike } from '../support/trees.js'

const A = 'rLnZAb1b9e1w9BfmuPUqyWjhWtWTbMEVUu'
const B = 'rD72zF1wfr5irhyaMF9kyET7bxRgsvpLB'
const MPT = '00000003D1478D4517822D2618230F4D55C1F40656D40D60'
const upTo = (count) => Array.from({ length: count }, (_, n) => n)

/** The keys that an entry may have, going by its fields and, where they fall short, its ledger. */
function candidates({ type, key, json: e }, ledger, ownerOf) {
  // Older entries do not hold the sequence that made them, but it is below the account's.
  const anySequence = (owner, make) =>
    make(
      upTo(ledger.get(keylet.account(owner)).json.Sequence).findLast((n) => make(n) === key) ?? 0,
    )
  const makers = {
    AccountRoot: () => keylet.account(e.Account),
    RippleState: () => keylet.line(e.HighLimit.issuer, e.LowLimit.issuer, e.Balance.currency),
    Offer: () => keylet.offer(e.Account, e.Sequence),
    Check: () => keylet.check(e.Account, e.Sequence),
    Ticket: () => keylet.ticket(e.Account, e.TicketSequence),
    DepositPreauth: () => keylet.depositPreauth(e.Account, e.Authorize),
    DID: () => keylet.did(e.Account),
    AMM: () => keylet.amm(e.Asset2, e.Asset),
    Amendments: () => keylet.amendments(),
    FeeSettings: () => keylet.fees(),
    LedgerHashes: () => [keylet.skipList(), keylet.skipList(e.LastLedgerSequence)],
    SignerList: () => keylet.signerList(ownerOf.get(key)),
    Oracle: () => anySequence(e.Owner, (n) => keylet.oracle(e.Owner, n)),
    Escrow: () => anySequence(e.Account, (n) => keylet.escrow(e.Account, n)),
    PayChannel: () => anySequence(e.Account, (n) => keylet.payChannel(e.Account, e.Destination, n)),
    NFTokenOffer: () => anySequence(e.Owner, (n) => keylet.nftOffer(e.Owner, n)),
    NFTokenPage: () =>
      keylet.nftPage(encodeAccountID(bytesOf(key.slice(0, 40))), e.NextPageMin && key),
    XChainOwnedClaimID: () => keylet.xchainClaimId(e.XChainBridge, BigInt(`0x${e.XChainClaimID}`)),
    Bridge: () =>
      [e.XChainBridge.LockingChainIssue, e.XChainBridge.IssuingChainIssue].map(({ currency }) =>
        keylet.bridge(e.Account, currency),
      ),
    DirectoryNode: () => {
      if (e.RootIndex !== key)
        return [...ledger.directoryPages(e.RootIndex)].map(({ number }) =>
          keylet.directoryPage(e.RootIndex, number),
        )
      if (e.Owner) return keylet.ownerDir(e.Owner)
      if (e.NFTokenID)
        return (e.Flags & 1 ? keylet.nftBuyOffers : keylet.nftSellOffers)(e.NFTokenID)
      const [offer] = ledger.directoryEntries(key)
      const [gets, pays] = [offer.json.TakerGets, offer.json.TakerPays].map((amount) =>
        amount.currency ? amount : 'XRP',
      )
      return keylet.book(gets, pays).slice(0, 48) + e.ExchangeRate.toUpperCase().padStart(16, '0')
    },
  }
  return [makers[type]()].flat()
}

describeStores(['sample', 'edge', 'mainnet'], (name) => {
  test('every key is the keylet of its entry', async () => {
    const db = await openDatabase(databaseOf(name))
    const ledger = db.ledger()
    const entries = [...ledger.entries()]
    const ownerOf = new Map(
      entries.flatMap(({ json }) => json.Indexes?.map((key) => [key, json.Owner]) ?? []),
    )
    const wrong = entries.filter((entry) => !candidates(entry, ledger, ownerOf).includes(entry.key))
    expect(wrong.map(({ json }) => json)).toEqual([])
    expect(entries.length).toBeGreaterThan(260)
    await db.close()
  })
})

// Keys published in the tests of xrpl.js and in the examples of xrpl.org.
test.each([
  [
    'vault:rDcMtA1XpH5DGwiaqFif2cYCvgk5vxHraS:18',
    '9C3208D7F99E5644643542518859401A96C93D80CC5F757AF0DF1781046C0A6A',
  ],
  [
    'loan-broker:rNTrjogemt4dZD13PaqphezBWSmiApNH4K:84',
    'E799B84AC949CE2D8F27435C784F15C72E6A23ACA6841BA6D2F37A1E5DA4110F',
  ],
  [
    'loan:AEB642A65066A6E6F03D312713475D958E0B320B74AD1A76B5B2EABB752E52AA:1',
    'E93874AB62125DF2E86FB6C724B261F8E654E0334715C4D7160C0F148CDC9B47',
  ],
  [`mpt-issuance:${MPT}`, '59C03A8F20A18499FE82A119148CDADD5F06B9A9F0327451575D09FCFE6E509B'],
  [`mptoken:${MPT}:${B}`, '012762421FC3C75701D01B7AE327A11B07EB44531409CAC1719F0DEED3DD4510'],
  [
    `credential:${B}:${A}:4B5943`,
    '76FD14B3C709222C6F41876669B6D9593094ABFB0FC266EE8BBB21E11B92E456',
  ],
  [
    `permissioned-domain:${A}:7`,
    'A8B4C3F210EE8DFF53484376A2E749E5E6B8BC2B65E6326C614002994AF03B27',
  ],
  [
    'delegate:rG8uoRH9uA6AJ6NRj8P4cJG1HNfYcnMPrt:r9GAKojMTyexqvy8DXFWYq63Mod5k5wnkT',
    '749D3DCDF9F032DDDB8AC49641BACBFDD398C4B6C231C4AB325B7755962329A2',
  ],
  [
    'signer-list:rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh',
    '778365D5180F5DF3016817D1F318527AD7410D83F8636CF48C43E8AF72AB49BF',
  ],
  [
    'escrow:rDx69ebzbowuqztksVDmZXjizTd12BVr4x:84',
    '61E8E8ED53FA2CEBE192B23897071E9A75217BF5A410E9CB5B45AAB7AECA567A',
  ],
])('%s is the published key', (text, key) => expect(parseKey(text)).toBe(key))

test('keylets without a published key follow their layouts', () => {
  const key = (letter, ...fields) => hashOf(Buffer.from(`\0${letter}`), ...fields)
  const usd = `${'00'.repeat(12)}555344${'00'.repeat(5)}`
  const xrp = '00'.repeat(20)
  expect(parseKey('negative-unl')).toMatch(/^2E8A59AA/)
  expect(parseKey(`sponsorship:${A}:${B}`)).toBe(key('>', id(A), id(B)))
  expect(parseKey(`directory-page:${keyOf(1)}:4294967552`)).toBe(
    key('d', keyOf(1), '0000000100000100'),
  )
  expect(parseKey(`amm:USD.${A}:${MPT}`)).toBe(key('A', MPT, id(A), usd))
  expect(parseKey(`nft-page:${A}`)).toBe(hex(id(A)).padEnd(64, 'F'))
  expect(parseKey(`book:${MPT}:USD.${A}:${keyOf(2)}`)).toBe(
    key('B', usd, MPT, id(A), keyOf(2)).slice(0, 48).padEnd(64, '0'),
  )
  expect(parseKey(`xchain-create-account-claim-id:${A}:XRP:${B}:USD.${B}:3`)).toBe(
    key('K', id(A), xrp, xrp, id(B), usd, id(B), uint(3, 8)),
  )
  const credentials = [
    [A, '01'],
    [B, '02'],
    [A, '0001'],
  ].map(([Issuer, CredentialType]) => ({ Issuer, CredentialType }))
  const sorted = credentials.map((c) => hex(id(c.Issuer)) + c.CredentialType).sort()
  expect(keylet.depositPreauth(B, credentials)).toBe(
    key('P', id(B), ...sorted.map((c) => hashOf(c)), uint(3, 8)),
  )
})

describe('as people type them', () => {
  test.each([
    [` ${A} `, keylet.account(A)],
    [classicAddressToXAddress(A, 7, false), keylet.account(A)],
    [`0x${keyOf(1).toLowerCase()}`, keyOf(1)],
    [`Offer: ${A} : 1,234`, keylet.offer(A, 1234)],
    [`owner_dir:${A}`, keylet.ownerDir(A)],
    [`line:${B}:${A}:RLUSD`, keylet.line(A, B, '524C555344'.padEnd(40, '0'))],
    ['FEES', keylet.fees()],
  ])('the key %s', (text, key) => expect(parseKey(text)).toBe(key))

  test.each([
    [`${A.slice(0, -1)}v`, /checksum is wrong/],
    [`offer:${A}`, /write offer:ADDRESS:SEQ/],
    [`ofer:${A}:1`, /Did you mean offer\?/],
    [`offer:${A}:4294967296`, /0 to 2\^32/],
    [`offer:${A}:1.5`, /whole number/],
    ['fee', /Did you mean fees\?/],
    ['abc123', /64 hex digits, not 6/],
    ['', /is not a key/],
  ])('%j is refused', (text, message) => {
    expect(() => parseKey(text)).toThrow(errorLike('INVALID_ARGUMENT', message))
  })

  test('types', () => {
    const lines = ['RippleState', 'ripple_state', 'state', ' trust lines ', 'RIPPLESTATE']
    expect(new Set(lines.map((text) => parseEntryType(text)))).toEqual(new Set(['RippleState']))
    const others = ['offers', 'directories', 'nft_page', 'xchain_owned_claim_id', 'mptoken']
    expect(others.map((text) => parseEntryType(text))).toEqual([
      'Offer',
      'DirectoryNode',
      'NFTokenPage',
      'XChainOwnedClaimID',
      'MPToken',
    ])
    expect(() => parseEntryType('ofer')).toThrow(/Did you mean Offer\?/)
  })

  test('assets', () => {
    expect(parseAsset(' xrp ')).toEqual({ currency: 'XRP' })
    expect(parseAsset(`usd/${A}`)).toEqual({ currency: 'usd', issuer: A })
    expect(parseAsset(`a.b.c.${A}`)).toEqual({ currency: '612E622E63'.padEnd(40, '0'), issuer: A })
    expect(parseAsset(MPT.toLowerCase())).toEqual({ mpt_issuance_id: MPT })
    expect(() => parseAsset('USD')).toThrow(/CODE\.ISSUER/)
    expect(() => parseAsset(`XRP.${A}`)).toThrow(/has no issuer/)
  })
})
