import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { textOf } from '#tui/text/line.js'
import { priceChart } from '#tui/views/charts.js'
import { jsonLines, shamap } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { ISSUER, openScreen } from './screen.js'

const rowsOf = async (...args) =>
  jsonLines((await shamap(...args, '--ledgers', '..', '--reverse', '--json')).stdout)

describe("a pair's trades", () => {
  // A book in which the server saw trades, and the newest ledger that has any.
  const { result } = answersOf('modern', 'book_changes')
    .filter(({ result }) => result.changes?.some(({ currency_a }) => currency_a === 'XRP_drops'))
    .sort((a, b) => a.result.ledger_index - b.result.ledger_index)
    .at(-1)
  const change = result.changes.find(({ currency_a }) => currency_a === 'XRP_drops')
  const token = change.currency_b.split('/').reverse().join('.')
  const db = databaseOf('modern')

  test('are reached from its book, at the price that the server gives', async () => {
    const screen = await openScreen(db, { start: `XRP/${token}`, ledger: result.ledger_index })
    await screen.press('P', 'x', '/', 'book', 'enter')
    const price = Number(/(?:buy|sell) +([\d,.]+)/.exec(screen.selected())[1].replaceAll(',', ''))
    expect(price).toBeGreaterThanOrEqual((change.low / 1e6) * 0.99999)
    expect(price).toBeLessThanOrEqual((change.high / 1e6) * 1.00001)
    await screen.press('b')
    expect(screen.title()).toMatch(/Order book \w+\/XRP/)
  })

  test('are exported as the command gives them, and lead to their transactions', async () => {
    const screen = await openScreen(db, { start: `XRP/${token}` })
    await screen.press('P')
    const rows = await rowsOf('trades', db, 'XRP', token)
    expect(rows.length).toBeGreaterThan(1)
    expect(await screen.exported()).toEqual(rows)
    expect(screen.text()).toMatch(/┤.*[╭╰]─/)
    await screen.press('G', 'enter')
    expect(screen.header()).toContain(`ledger ${rows.at(-1).ledger_index} `)
    expect(screen.selected()).toContain(rows.at(-1).hash.slice(0, 8))
  })

  test('are reached from a pool', async () => {
    const screen = await openScreen()
    await screen.press('f', 'AMM', 'enter', 'P')
    expect(screen.title()).toMatch(/Trades \w+\/\w+/)
    await screen.press('escape', 'escape', ':', 'fees', 'enter', 'P')
    expect(screen.text()).toContain('This row is in no market.')
  })

  test.each([
    [40, 10],
    [80, 24],
    [160, 50],
  ])('fit a screen of %i by %i', async (columns, rows) => {
    const screen = await openScreen(db, { start: `XRP/${token}`, columns, rows })
    await screen.press('P')
    screen.expectWhole()
    expect(screen.text()).toMatch(/›.*(buy|sell)/)
    await screen.press('a', 'S')
    screen.expectWhole()
  })
})

test('a chart of prices steps from trade to trade, and dust does not flatten it', () => {
  const chart = (prices, width) =>
    priceChart(
      prices.map(([price, size = 1], i) => ({ price, size, time: `t${i}` })),
      width,
      3,
    ).map((line) => textOf(line).trimEnd())
  const steps = ['3┤     ╭────╮', ' │     │    ╰────', '1┤─────╯', ' ╰───────────────']
  expect(chart([[1], [3], [2]], 17)).toEqual([...steps, '  t0           t2'])
  const dusty = [[1], [1], [3], [1e6, 1e-15], [2], [2]]
  expect(chart(dusty, 16)[0]).toMatch(/^3┤ +╭─+╮$/)
  expect(chart([[5], [5]], 17).slice(0, 3)).toEqual([' │', '5┤───────────────', ' │'])
})

describe("an account's statement", () => {
  test('is exported as the command gives it', async () => {
    const screen = await openScreen(undefined, { start: ISSUER })
    await screen.press('S')
    expect(await screen.exported()).toEqual(await rowsOf('statement', 'sample', ISSUER))
    const csv = readFileSync(await screen.save('statement.csv'), 'utf8')
    expect(csv).toMatch(/^\W?account,ledger_index,close_time_iso,hash,kind,sent,/)
  })

  test('has both sides of a trade in one row, which leads to its market', async () => {
    const [trade] = await rowsOf('trades', 'sample')
    const screen = await openScreen(undefined, { start: trade.maker })
    await screen.press('S', '/', trade.hash, 'enter')
    expect(screen.selected()).toMatch(
      new RegExp(`Trade +-[\\d,.]+ ${trade.got_currency} +\\+[\\d,.]+ ${trade.paid_currency}`),
    )
    await screen.press('P', 'y')
    expect(screen.clipboard()).toBe(trade.hash)
  })
})
