import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { checkDeeply } from '#src/diagnosis/deep/deep-check.js'
import { keylet, verifyLedger } from '#src/index.js'
import { buildLedger, keyOf, uint } from '../support/build.js'
import { leafOf, openForTest, writeDatabase } from '../support/database.js'
import { fixture } from '../support/files.js'

const OWNER = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
const ROOT = keylet.ownerDir(OWNER)
const LAST_PAGE = keylet.nftPage(OWNER)
const FIRST_PAGE = LAST_PAGE.slice(0, 40).padEnd(64, '5')
const link = (number) => uint(number, 8)

const page = (number, Indexes, previous, next) => ({
  index: keylet.directoryPage(ROOT, number),
  LedgerEntryType: 'DirectoryNode',
  Owner: OWNER,
  RootIndex: ROOT,
  Indexes,
  IndexPrevious: link(previous),
  IndexNext: link(next),
})
const owned = (n, LedgerEntryType, number, fields) => ({
  index: keyOf(n),
  LedgerEntryType,
  Account: OWNER,
  OwnerNode: link(number),
  ...fields,
})

const SIGNERS = { index: keylet.signerList(OWNER), LedgerEntryType: 'SignerList', OwnerNode: '2' }

const SOUND = {
  account: { index: keylet.account(OWNER), LedgerEntryType: 'AccountRoot', Balance: '1000' },
  root: page(0, [keyOf(1)], 300, 2),
  middle: page(2, [keyOf(2), keyOf(4)], 0, 300),
  last: page(300, [keyOf(3)], 2, 0),
  escrow: owned(1, 'Escrow', 0, { Amount: '200' }),
  channel: owned(2, 'PayChannel', 2, { Amount: '50', Balance: '20' }),
  tokenEscrow: owned(3, 'Escrow', 300, { Amount: { currency: 'USD', issuer: OWNER, value: '9' } }),
  sponsorship: owned(4, 'Sponsorship', 2, { FeeAmount: '4' }),
  nfts: { index: FIRST_PAGE, LedgerEntryType: 'NFTokenPage', NextPageMin: LAST_PAGE },
  lastNfts: { index: LAST_PAGE, LedgerEntryType: 'NFTokenPage', PreviousPageMin: FIRST_PAGE },
}

/** The sound ledger with some entries changed, added, or with null removed. */
function ledgerWith(changes) {
  const names = Object.keys({ ...SOUND, ...changes }).filter((name) => changes[name] !== null)
  const entries = names.map((name) => ({ ...SOUND[name], ...changes[name] }))
  return buildLedger(JSON.parse(JSON.stringify(entries)), { header: { total_coins: '1234' } })
}

test.each([
  ['a sound ledger', {}],
  [
    'the back links of the first servers',
    { middle: { IndexPrevious: link(2) }, last: { IndexPrevious: undefined } },
  ],
])('%s passes', async (_, changes) => {
  expect(await verifyLedger(ledgerWith(changes), { deep: true })).toMatchObject({
    problems: [],
    notes: [],
  })
})

test.each([
  [
    { last: { IndexPrevious: link(1) } },
    [/directory.*page 300 follows page 2 but links back to 1/],
  ],
  [{ root: { IndexPrevious: link(2) } }, [/the last page is 300, but the first links back to 2/]],
  [{ last: { IndexNext: link(7) } }, [/page 300 links to page 7, which does not exist/]],
  [{ last: { IndexNext: link(2) } }, [/page 300 links to page 2, which makes a loop/]],
  [{ last: { RootIndex: keyOf(1) } }, [/page 300 says that it belongs to/, /do not lead to it/]],
  [{ a: page(8, [], 9, 9), b: page(9, [], 8, 8) }, [/do not lead to it/]],
  [{ a: page(8, [], 7, 9), b: page(9, [], 8, 7), c: page(7, [], 9, 8) }, [/do not lead to it/]],
  [
    { root: { Indexes: [keyOf(2)] }, middle: { Indexes: [keyOf(1), keyOf(4)] } },
    [/Escrow .* page 0 .* does not list it/, /PayChannel .* page 2 .* does not list it/],
  ],
  [{ root: { Indexes: [keyOf(1), SIGNERS.index] } }, [/lists \w+, which does not exist/]],
  [
    { root: { Indexes: [keyOf(1), SIGNERS.index] }, signers: { ...SIGNERS, Owner: OWNER } },
    [/SignerList .* page 2 .* does not list it/],
  ],
  [
    {
      vault: { index: keyOf(7), LedgerEntryType: 'Vault', Account: OWNER },
      broker: { index: keyOf(8), LedgerEntryType: 'LoanBroker', VaultID: keyOf(7), VaultNode: '0' },
    },
    [/LoanBroker .* page 0 .* does not list it/],
  ],
  [{ tokenEscrow: null }, [/lists \w+, which does not exist/]],
  [
    { escrow: { OwnerNode: link(2) } },
    [/Escrow \w+ says that it is on page 2 .* does not list it/],
  ],
  [
    {
      offer: owned(9, 'Offer', 0, {
        OwnerNode: undefined,
        BookDirectory: keyOf(8),
        BookNode: link(0),
      }),
    },
    [/Offer .* which does not exist/],
  ],
  [{ lastNfts: { PreviousPageMin: undefined } }, [/^nft-page.*does not link back/]],
  [{ nfts: null }, [/previous page of NFT page .* does not exist/]],
  [{ nfts: { NextPageMin: undefined }, lastNfts: null }, [/does not have the key of a last one/]],
  [
    { channel: { Balance: '19' } },
    [/^supply The entries hold 0.001235 XRP, which is 0.000001 XRP more than the header's total/],
  ],
])('finds flaw %#, and the ledger is still whole', async (changes, messages) => {
  const ledger = ledgerWith(changes)
  const { ok, whole, problems } = await verifyLedger(ledger, { deep: true })
  const found = problems.map(({ kind, message }) => `${kind} ${message}`)
  expect(found).toHaveLength(messages.length)
  expect(found).toEqual(expect.arrayContaining(messages.map((text) => expect.stringMatching(text))))
  expect([ok, whole, (await verifyLedger(ledger)).ok]).toEqual([false, true, true])
})

test('a lost node is one problem, and not also a broken link or a wrong sum', async () => {
  const ledger = ledgerWith({})
  ledger.context.store.delete(leafOf(ledger, keyOf(1)))
  const { problems, notes } = await verifyLedger(ledger, { deep: true })
  expect(problems).toMatchObject([{ kind: 'missing' }])
  expect(notes).toEqual([expect.stringMatching(/not added up/)])
})

test('XRP that may be in entries of an unknown type is not called lost', async () => {
  const ledger = ledgerWith({
    account: { Balance: '1' },
    alien: { index: keyOf(9), data: '119999' },
  })
  const { ok, notes } = await verifyLedger(ledger, { deep: true })
  expect([ok, notes]).toEqual([
    true,
    [/only in part: 1/, /The entries hold/].map((note) => expect.stringMatching(note)),
  ])
})

function caseLedger(name, totalOf) {
  const { ledger } = JSON.parse(readFileSync(fixture('cases', name), 'utf8'))
  return buildLedger(ledger.accountState, { header: { total_coins: totalOf(ledger) } })
}

test('a shortfall of XRP is a note', async () => {
  const total = ({ ledger_data }) => String(BigInt(`0x${ledger_data.slice(8, 24)}`))
  const { ok, notes } = await verifyLedger(caseLedger('xrp-shortfall.json', total), { deep: true })
  expect([ok, notes]).toEqual([true, [expect.stringContaining('hold 3,458.989688 XRP less than')]])
})

test('a negative balance lowers the sum', async () => {
  const ledger = caseLedger('negative-xrp.json', ({ total_coins }) => total_coins)
  expect(await verifyLedger(ledger, { deep: true })).toMatchObject({ problems: [], notes: [] })
})

test('progress never goes back, though a flaw takes a second walk', async () => {
  const heard = []
  await verifyLedger(ledgerWith({ escrow: null }), { deep: true, onProgress: (p) => heard.push(p) })
  const fractions = heard.map(({ fraction }) => fraction)
  expect(fractions).toEqual(fractions.toSorted())
  expect(heard.at(-1)).toEqual({ fraction: 1, count: Object.keys(SOUND).length - 1 })
})

test('threads and parts that cut through every link find the same flaws', async () => {
  const ledger = ledgerWith({ tokenEscrow: null, lastNfts: { PreviousPageMin: undefined } })
  const stored = (await openForTest(writeDatabase([ledger]))).ledger()
  const found = []
  for await (const part of checkDeeply(stored, { jobs: 2, threadsFrom: 0, partEntries: 0.5 })) {
    found.push(...part.findings.map(({ message }) => message))
  }
  const { problems } = await verifyLedger(ledger, { deep: true })
  expect(found).toHaveLength(2)
  expect(found).toEqual(problems.map(({ message }) => message))
})
