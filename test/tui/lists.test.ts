import { describe, expect, test } from 'vitest'
import { Decimal } from '#src/protocol/decimal.js'
import { display, keylet } from '#src/index.js'
import { decodeAddress } from '#src/protocol/address.js'
import { buildLedger, hex } from '../support/build.js'
import { answersOf, corpusPath, databaseOf, recordedStates } from '../support/corpus.js'
import { filler, leafOf, runSql, writeDatabase } from '../support/database.js'
import { copyOf, SAMPLE } from '../support/files.js'
import { ISSUER, openScreen } from './screen.js'

describe("an account's history", () => {
  const { params, result } = answersOf('modern', 'account_tx')
    .filter(
      ({ params, result }) =>
        result.transactions?.[0]?.tx && !result.marker && !params.marker && !params.forward,
    )
    .sort((a, b) => b.result.transactions.length - a.result.transactions.length)[0]

  test('has the transactions that the server lists, each leading to its ledger', async () => {
    const screen = await openScreen(databaseOf('modern'), { start: params.account })
    await screen.press('T')
    const hashes = result.transactions.map(({ tx }) => tx.hash)
    expect((await screen.exported()).map(({ hash }) => hash)).toEqual(hashes)
    await screen.press('G', 'y')
    expect(screen.clipboard()).toBe(hashes.at(-1))
    await screen.press('p')
    expect(screen.selected()).toContain(`✓ in ledger ${result.transactions.at(-1).tx.ledger_index}`)
    await screen.press('escape', 'enter')
    expect(screen.selected()).toContain(hashes.at(-1).slice(0, 8))
    await screen.goTo(result.transactions[0].tx.ctid)
    expect(screen.selected()).toContain(hashes[0].slice(0, 8))
  })

  test('as balance changes adds up to its balance', async () => {
    const screen = await openScreen(undefined, { start: ISSUER })
    await screen.press('B', '/', 'XRP fee', 'enter')
    expect(screen.selected()).toMatch(/ -0\.000012 XRP +1,999,999\.997048/)
    await screen.press('escape')
    const rows = (await screen.exported()).filter(({ asset }) => asset === 'XRP')
    expect(rows.reduce((sum, { change }) => sum + BigInt(change), 0n)).toBe(1999999997048n)
  })

  test('shows where ledgers are lacking', async () => {
    const db = copyOf(SAMPLE)
    runSql(db, 'DELETE FROM Ledgers WHERE LedgerSeq = 25')
    const screen = await openScreen(db, { start: ISSUER, ledger: 26 })
    await screen.press('T')
    expect(screen.list()).toContain('This database lacks the ledgers between these rows: 25.')
  })
})

test("a token's holders are the server's lines, largest first", async () => {
  const lines = answersOf('sample', 'account_lines')
    .filter(({ params }) => params.account === ISSUER)
    .at(-1)
    .result.lines.filter(({ currency, balance }) => currency === 'USD' && balance.startsWith('-'))
    .sort((a, b) => Decimal.parse(a.balance).compare(Decimal.parse(b.balance)))
  const screen = await openScreen(undefined, { start: `USD.${ISSUER}` })
  expect(screen.list()[0]).toMatch(new RegExp(`^${lines.length} holders with [\\d,.]+ USD$`))
  expect(
    screen
      .list()
      .slice(1, 9)
      .map((line) => line.split(/ +/).slice(1, 3)),
  ).toEqual(
    lines.slice(0, 8).map(({ account, balance }) => [account, display.number(balance.slice(1))]),
  )
  expect((await screen.exported()).map(({ balance }) => `-${balance}`)).toEqual(
    lines.map(({ balance }) => balance),
  )
  await screen.follow('Entry')
  expect(screen.selected()).toContain('RippleState')
  await screen.press('o')
  expect(screen.title()).toContain('Holders of USD')
})

test("an issuer's NFTs are those in the server's pages, each leading to its owner", async () => {
  const ids = recordedStates('sample', false)
    .get(43)
    .flatMap(({ NFTokens = [] }) => NFTokens.map(({ NFToken }) => NFToken.NFTokenID))
  const screen = await openScreen(undefined, { start: 'r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G' })
  await screen.press('I')
  expect((await screen.exported()).map(({ nft_id }) => nft_id)).toEqual(ids)
  await screen.press('G', 'enter', 'y')
  expect(screen.clipboard()).toBe(ids.at(-1))
})

test("an issuer's NFTs come once each, although the search is started again", async () => {
  const issuerId = hex(decodeAddress(ISSUER))
  const pages = filler(300).map(({ index }, serial) => ({
    index: index.slice(0, 40).padEnd(64, 'F'),
    LedgerEntryType: 'NFTokenPage',
    Flags: 0,
    NFTokens: [
      { NFToken: { NFTokenID: `00080000${issuerId}${String(serial).padStart(16, '0')}` } },
    ],
  }))
  const root = {
    index: keylet.account(ISSUER),
    LedgerEntryType: 'AccountRoot',
    Account: ISSUER,
    Balance: '1',
    OwnerCount: 0,
  }
  const screen = await openScreen(writeDatabase([buildLedger([root, ...pages, ...filler(5000)])]), {
    start: ISSUER,
    rows: 20,
  })
  await screen.press('I', '?', 'escape', 'G')
  const { rows } = screen.terminal.browser.session.page.list
  await screen.press('\x1b[5~'.repeat(30))
  const ids = pages
    .toSorted((a, b) => (a.index < b.index ? -1 : 1))
    .map((page) => page.NFTokens[0].NFToken.NFTokenID)
  expect(rows.map(({ copy }) => copy)).toEqual(ids)
})

test.each(['modern', 'xahau'])('every type in %s has a summary in its units', async (name) => {
  const definitions = name === 'xahau' ? corpusPath('xahau/definitions.json') : undefined
  const screen = await openScreen(databaseOf(name), { definitions, rows: 120, columns: 140 })
  for (const type of new Set([...screen.db.ledger().entries()].map((entry) => entry.type))) {
    await screen.press(`f${type}\r`)
    expect(screen.list().join('\n'), type).not.toMatch(/\d bytes|units of|not fully/)
    screen.expectWhole()
  }
})

test.each([
  ['Loan', 'LoanBrokerNode'],
  ['LoanBroker', 'VaultNode'],
])("a %s's %s leads to the page that lists it", async (type, field) => {
  const screen = await openScreen(databaseOf('modern'))
  const [{ key }] = screen.db.ledger().entries({ type })
  await screen.goTo(key)
  await screen.follow(field)
  expect(screen.selected()).toMatch(/^Page 0/)
  expect(screen.list().join()).toContain(key.slice(0, 8))
})

test('a transaction in a batch leads to the batch', async () => {
  const screen = await openScreen(databaseOf('modern'), { start: '70' })
  await screen.press('3', 'j')
  await screen.follow('ParentBatchID')
  expect(screen.selected()).toContain('Batch')
})

test('an NFT page is in no directory, and an NFT without offers says so', async () => {
  const screen = await openScreen(databaseOf('modern'))
  await screen.press('fNFTokenPage\r', 'd')
  expect(screen.status()).toBe('This row is not listed in a directory.')
  await screen.press('a', 'ffff')
  expect(screen.detail()).toContain('Sell offers none')
})

test('at 80 columns, a large balance keeps its whole part and advice is not cut off', async () => {
  const screen = await openScreen(databaseOf('modern'), { columns: 80, rows: 24, start: 'XRP' })
  expect(screen.selected()).toMatch(/^1 rHb9C… +99,986,540,803\.53/)
  await screen.press('/')
  expect(screen.text()).toContain('their JSON.')
})

test('a search finds the same rows upwards and downwards, over several stretches', async () => {
  const ledger = buildLedger(filler(9000))
  const keys = [...ledger.state.keys()]
  const lost = keys[4500]
  const wanted = keys.filter((key) => key.includes('ABCD') || key === lost)
  const screen = await openScreen(writeDatabase([ledger], { omit: [leafOf(ledger, lost)] }), {
    rows: 40,
  })
  const starts = () => screen.list().map((line) => line.slice(0, 3))
  await screen.press('/abcd\r')
  expect(starts()).toEqual(wanted.map((key) => key.slice(0, 3)))
  await screen.terminal.resize(200, 9)
  await screen.press('escape', '/abcd\r', 'G')
  await screen.terminal.resize(200, 40)
  await screen.press()
  expect(starts()).toEqual(wanted.map((key) => key.slice(0, 3)))
})
