import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { checkProof } from '#src/index.js'
import { buildLedger } from '../support/build.js'
import { run } from '../cli/run.js'
import { answersOf, recordedStates } from '../support/corpus.js'
import { filler, writeDatabase } from '../support/database.js'
import { copyOf, fingerprint, SAMPLE, scratchDir } from '../support/files.js'
import { ISSUER, OFFER, openScreen } from './screen.js'

const states = recordedStates('sample', false)
const state = states.get(43)

describe('the tree', () => {
  test('shows 16 branches, and descends and ascends', async () => {
    const screen = await openScreen()
    await screen.press('2')
    const root = screen.db.ledger().state.fetchRoot().node
    expect(
      screen
        .list()
        .filter((line) => /^[├╰]/.test(line))
        .map((line) => line.split(/ +/)[2]),
    ).toEqual(root.children().map(({ hash }) => hash.slice(0, 16)))
    expect(screen.list()[0]).toMatch(/cache [\d,]+ hits \d+ misses/)
    await screen.press('G')
    expect(screen.selected()).toMatch(/^╰ F .* miss$/)
    await screen.press('l')
    expect(screen.selected()).toMatch(/^├ F0 /)
    await screen.press('h')
    expect(screen.selected()).toMatch(/^╰ F .* hit$/)
  })

  test('steps to the successor and the predecessor, also far down among the prices of a book', async () => {
    const screen = await openScreen()
    await screen.press('t')
    for (const { index } of state.slice(1, 8)) {
      await screen.press('n', 'y')
      expect(screen.clipboard()).toBe(index)
    }
    expect(screen.text()).toMatch(/×\d\d levels/)
    await screen.press('N', 'y')
    expect(screen.clipboard()).toBe(state[6].index)
    await screen.goTo(state[0].index)
    await screen.press('N')
    expect(screen.status()).toBe('There is no lower key.')
  })
})

test('a directory is shown page by page, with its empty page and its gap', async () => {
  const screen = await openScreen(undefined, { start: 'AB1FC0DC' })
  await screen.press('enter')
  expect(screen.selected()).toBe('Page 1 · 32 items · next is page 3')
  expect(screen.list().filter((line) => line.startsWith('Page'))).toEqual([
    'Page 0 · empty · next is page 1',
    'Page 1 · 32 items · next is page 3',
    expect.stringMatching(/^Page 3 · \d+ items · last page$/),
  ])
})

test("an account's sections hold what the server lists", async () => {
  const isOwn = ({ params }) => params.account === 'r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G'
  const answer = (method, list) => answersOf('sample', method).filter(isOwn).at(-1).result[list]
  const objects = answer('account_objects', 'account_objects')
  const screen = await openScreen(undefined, { start: 'r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G' })
  await screen.press('f')
  expect(
    screen
      .list()
      .slice(2)
      .map((line) => line.split(/ +/)[2].replaceAll(',', '')),
  ).toEqual(answer('account_lines', 'lines').map(({ balance }) => balance))
  await screen.press('f')
  expect(await screen.exported()).toEqual(answer('account_offers', 'offers'))
  await screen.press('f')
  expect(await screen.exported()).toEqual(
    objects.filter((entry) => !/^(Offer|RippleState|NFTokenPage)$/.test(entry.LedgerEntryType)),
  )
  await screen.press('f')
  expect((await screen.exported()).map(({ nft_id }) => nft_id)).toEqual(
    answer('account_nfts', 'account_nfts').map(({ NFTokenID }) => NFTokenID),
  )
})

test('an order book has both sides as the server ranks them, a spread and a chart', async () => {
  const sideOf = (gets, pays) =>
    answersOf('sample', 'book_offers').find(
      ({ params: { taker_gets: a, taker_pays: b } }) =>
        a.currency === gets && b.currency === pays && a.issuer === ISSUER && b.issuer === ISSUER,
    ).result.offers
  const [asks, bids] = [sideOf('EUR', 'USD'), sideOf('USD', 'EUR')]
  const screen = await openScreen(undefined, { start: OFFER })
  await screen.press('b')
  expect(screen.selected()).toMatch(/^1\.26206 +2,403\.46 /)
  expect((await screen.exported()).map(({ index }) => index)).toEqual(
    [...asks.toReversed(), ...bids].map(({ index }) => index),
  )
  await screen.press('s')
  const spread = Number(asks[0].quality) - 1 / Number(bids[0].quality)
  expect(screen.selected()).toContain(`spread ${spread.toPrecision(6)} (1.48%)`)
  expect(screen.detail().at(-3)).toMatch(/^│█.* .*█$/)
  await screen.press('x')
  expect(screen.title()).toContain('Order book USD/EUR')
})

test('transactions come in order of execution, with what each changed', async () => {
  const { transactions } = answersOf('sample', 'ledger').find(
    ({ result }) => Number(result.ledger.ledger_index) === 25,
  ).result.ledger
  const inOrder = transactions.toSorted(
    (a, b) => a.metaData.TransactionIndex - b.metaData.TransactionIndex,
  )
  const screen = await openScreen(undefined, { ledger: 25, rows: 80 })
  await screen.press('3')
  expect(screen.list().map((line) => line.split(/ +/)[1])).toEqual(
    inOrder.map(({ hash }) => hash.slice(0, 8)),
  )
  const nodes = inOrder[0].metaData.AffectedNodes
  const { LedgerIndex } = nodes.find((node) => node.DeletedNode).DeletedNode
  expect(screen.detail()).toEqual(
    expect.arrayContaining([`Changed ${nodes.length} entries`, `- Offer deleted ${LedgerIndex}`]),
  )
  await screen.press('a')
  expect(screen.title()).toContain(`Account ${inOrder[0].Account}`)
  await screen.press('escape')
  await screen.follow('- Offer')
  await screen.press('[')
  expect(screen.selected()).toMatch(new RegExp(`^${LedgerIndex.slice(0, 8)} +Offer`))
})

test('a transaction can be sought in every ledger', async () => {
  const screen = await openScreen(undefined, { start: 'A'.repeat(64) })
  await screen.follow('Look for')
  expect(screen.list()).toEqual([expect.stringMatching(/^Transaction A+ is not in/)])
})

test('a transaction too old for the quick look is found by the long one', async () => {
  const tx_json = { TransactionType: 'AccountSet', Account: ISSUER }
  const meta = { TransactionIndex: 0, TransactionResult: 'tesSUCCESS', AffectedNodes: [] }
  const old = buildLedger([], { transactions: [{ tx_json, meta }] })
  const chain = [old]
  while (chain.length < 60) chain.push(buildLedger(filler(1), { parent: chain.at(-1) }))
  const [id] = old.transactionTree.keys()
  const screen = await openScreen(writeDatabase(chain), { start: id })
  await screen.follow('Look for')
  await screen.press('enter')
  expect(screen.title()).toContain('Transactions of ledger 100')
  expect(screen.selected()).toContain(id.slice(0, 8))
})

test('changes are against the parent, or a marked ledger', async () => {
  const earlier = [...states.keys()].filter((sequence) => sequence < 43).at(-1)
  const textsOf = (entries) => new Map(entries.map((entry) => [entry.index, JSON.stringify(entry)]))
  const [before, after] = [textsOf(states.get(earlier)), textsOf(state)]
  const differing = [...new Set([...before.keys(), ...after.keys()])].filter(
    (key) => before.get(key) !== after.get(key),
  )
  const screen = await openScreen()
  await screen.press('4')
  expect(screen.title()).toContain('from ledger 42 to 43')
  await screen.press('5', 'j'.repeat(43 - earlier), 'm', 'g', 'c')
  expect(screen.title()).toContain(`from ledger ${earlier} to 43`)
  expect((await screen.exported()).map(({ index }) => index)).toEqual(differing.sort())
})

test('ledgers are listed newest first, and Enter opens one', async () => {
  const screen = await openScreen()
  await screen.press('5')
  expect(screen.list().map((line) => parseInt(line))).toEqual(
    Array.from({ length: 43 }, (_, i) => 43 - i),
  )
  await screen.press('j', 'j', 'enter')
  expect(screen.header()).toContain('ledger 41 ')
  expect(screen.status()).toBe('Entries › Ledgers › Entries in 41')
})

test("an entry's history leads to each version", async () => {
  const screen = await openScreen(undefined, { start: OFFER })
  await screen.press('H')
  expect(screen.list()).toEqual([expect.stringMatching(/^19 \+ 00C3205F/)])
  await screen.press('enter')
  expect(screen.header()).toContain('ledger 19 ')
})

test('stats are bars that lead to their entries', async () => {
  const offers = state.filter((entry) => entry.LedgerEntryType === 'Offer').length
  const screen = await openScreen()
  await screen.press('6', 'jjj')
  expect(screen.title()).toContain('1,543 entries')
  expect(screen.selected()).toMatch(new RegExp(`^Offer +${offers} █+`))
  expect(screen.cellsWhere((cell) => cell.getFgColor() === 231).join()).not.toContain('█')
  await screen.press('enter')
  expect(screen.title()).toContain('Entries Offer')
})

test.each([
  [OFFER, 'in', []],
  ['A'.repeat(64), 'absent from', ['A'.repeat(64)]],
])('the proof of %s is shown and saved', async (key, answer, absent) => {
  const screen = await openScreen(undefined, { start: key })
  await screen.press('p')
  expect(screen.selected()).toContain(`✓ ${answer} ledger 43`)
  const result = checkProof(readFileSync(await screen.save('it.proof')), screen.db.ledger().hash)
  expect(result).toMatchObject({ valid: true, claim: { keys: [key] }, absent })
})

describe('export', () => {
  test('writes every entry, or the filtered ones', async () => {
    const screen = await openScreen()
    expect(await screen.exported()).toEqual(state)
    expect(screen.status()).toMatch(/^Wrote 1,543 entries to /)
    expect(existsSync(join(await screen.save('all.csv'), 'Offer.csv'))).toBe(true)
    await screen.press('f', 'check', 'enter')
    expect(await screen.exported()).toEqual(
      state.filter((entry) => entry.LedgerEntryType === 'Check'),
    )
  })

  test.each([
    ['objects', []],
    ['lines', ['f']],
    ['offers', ['f', 'f']],
    ['nfts', ['f', 'f', 'f', 'f']],
  ])("writes an account's %s as the command does", async (part, keys) => {
    const owner = state.find((entry) => entry.LedgerEntryType === 'Offer').Account
    const screen = await openScreen(undefined, { start: owner })
    await screen.press(...keys)
    const { stdout } = await run(['account', 'sample', owner, part, '--format', 'csv'])
    expect(readFileSync(await screen.save('rows.csv'), 'utf8')).toBe(stdout)
  })

  test('overwrites nothing, and writes nothing in the database', async () => {
    const [db, folder] = [copyOf(SAMPLE), scratchDir()]
    const before = fingerprint(db)
    writeFileSync(join(folder, 'mine.ndjson'), 'mine')
    const screen = await openScreen(db)
    expect(readFileSync(await screen.save('mine.ndjson', folder), 'utf8')).toBe('mine')
    expect(screen.text()).toMatch(/exists/)
    expect(screen.text()).not.toMatch(/--force/)
    await screen.save('inside.ndjson', db)
    expect(screen.text()).toMatch(/inside the database/)
    expect(fingerprint(db)).toEqual(before)
  })
})

test('the help lists every key of the footer, and a key that cannot work says why', async () => {
  const screen = await openScreen(undefined, { rows: 70 })
  await screen.press('t')
  const keys = screen
    .footer()
    .trim()
    .split('  ')
    .map((hint) => hint.split(' ')[0])
  expect(keys).toEqual(expect.arrayContaining(['n', 'p', '?', 'q']))
  await screen.press('?')
  const explained = screen.list().flatMap((line) => line.split('  ')[0].split(' '))
  expect(explained).toEqual(expect.arrayContaining(keys))
  await screen.press('?')
  await screen.goTo('fees')
  expect(screen.footer()).not.toContain('account')
  await screen.press('a')
  expect(screen.status()).toBe('This row does not belong to an account.')
})
