import { expect, test } from 'vitest'
import { keyReader } from '#tui/model/key-reader.js'
import { ISSUER, OFFER, openScreen } from './screen.js'

test('a click selects a row, and a second one follows it', async () => {
  const screen = await openScreen()
  const before = screen.list()
  await screen.click('00C3205F')
  expect(screen.selected()).toMatch(/^00C3205F/)
  expect(screen.list()).toEqual(before)
  await screen.click('00C3205F')
  expect(screen.title()).toContain('Order book EUR/USD')
})

test('a click follows a link, but on its label only selects the line', async () => {
  const screen = await openScreen(undefined, { start: OFFER })
  await screen.click('TakerPays')
  expect(screen.text()).toContain('│›TakerPays')
  await screen.click(ISSUER)
  expect(screen.title()).toContain(`Account ${ISSUER}`)
})

test('tabs, sections, forms, choices, the breadcrumb and the footer take clicks', async () => {
  const screen = await openScreen(undefined, { start: ISSUER })
  await screen.click('Offers')
  expect(screen.selected()).toMatch(/Offer +sells 5,000 USD/)
  await screen.click('JSON')
  expect(screen.detail()[0]).toBe('{')
  await screen.click('Ledgers')
  expect(screen.title()).toContain('Ledgers 1 to 43')
  await screen.click('Entries ›')
  expect(screen.status()).toBe('Entries')
  await screen.click('filter')
  await screen.click('Amendments')
  expect(screen.title()).toContain('Entries Amendments')
})

test('a click on a tab closes a prompt, and types nothing into it', async () => {
  const screen = await openScreen()
  await screen.press('/')
  await screen.click('Ledgers')
  expect(screen.title()).toContain('Ledgers 1 to 43')
  expect(screen.text()).not.toContain('Search')
})

test('the wheel scrolls the pane under the pointer', async () => {
  const screen = await openScreen(undefined, { rows: 14 })
  const [list, detail] = [screen.list(), screen.detail()]
  await screen.click('HighLimit', 65)
  expect(screen.detail()[0]).toBe(detail[3])
  expect(screen.list()).toEqual(list)
  await screen.click('00C3205F', 65)
  expect(screen.list()[0]).toBe(list[3])
  await screen.click(list[3].slice(0, 8), 64)
  expect(screen.list()).toEqual(list)
})

test('M hands the mouse back to the terminal, and takes it again', async () => {
  const screen = await openScreen()
  const modes = []
  for (let i = 0; i < 3; i++) {
    modes.push(screen.terminal.emulator.modes.mouseTrackingMode)
    await screen.press('M')
  }
  expect(modes).toEqual(['vt200', 'none', 'vt200'])
})

test('mouse reports of both forms are never taken for keys', () => {
  const heard = []
  const read = keyReader({ press: (key) => heard.push(key), mouse: (event) => heard.push(event) })
  for (const piece of ['\x1b[<0;30', '0;2M\x1b[<0;300;2m\x1b[<2;1;1M', '\x1b[M qq\x1b[M#qq'])
    read(piece)
  expect(heard).toEqual([
    { kind: 'click', x: 299, y: 1 },
    { kind: 'click', x: 80, y: 80 },
  ])
})
