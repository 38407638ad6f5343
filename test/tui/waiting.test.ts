import { expect, test } from 'vitest'
import { mayWait, NotYet } from '#src/base/waiting.js'
import { toHex } from '#src/bytes/hex.js'
import { SAMPLE } from '../support/files.js'
import { ISSUER, OFFER, openScreen } from './screen.js'

const SIZE = { columns: 160, rows: 24 }

/** A browser whose nodes come as from a web host: each is late the first time that it is asked for. */
async function lateScreen() {
  const screen = await openScreen(SAMPLE, SIZE)
  const { store, cache } = screen.db
  const fetch = store.fetch.bind(store)
  const asked = new Map()
  const network = { late: 0, gate: Promise.resolve() }
  cache.clear()
  store.fetchBatch = undefined
  store.fetch = (hash, path) => {
    const id = toHex(hash)
    if (mayWait() || asked.get(id) === true) return fetch(hash, path)
    if (!asked.has(id)) {
      network.late++
      asked.set(
        id,
        network.gate.then(() => void asked.set(id, true)),
      )
    }
    throw new NotYet(asked.get(id))
  }
  return { ...screen, network }
}

test.each([
  ['entries', ['pagedown', 'pagedown', 'G', 'k', '[']],
  ['an entry in ledgers that lack it', [':', '19', 'enter', ':', OFFER, 'enter', '[', '[']],
  ['an account', [':', ISSUER, 'enter', 'pagedown', 'f', 'f']],
  ["an account's transactions", [':', ISSUER, 'enter', 'T', 'pagedown', 'enter']],
  ['a statement', [':', ISSUER, 'enter', 'S', 'pagedown']],
  ['a search', [':', ISSUER, 'enter', '/', 'EUR', 'enter']],
  ['a book', [':', `XRP/USD.${ISSUER}`, 'enter', 'pageup', 'x']],
  ['trades', [':', `XRP/USD.${ISSUER}`, 'enter', 'P', 'G', 'enter']],
  ['changes', [':', '20', 'enter', '4', 'pagedown']],
])('late data gives the same screens: %s', async (_, keys) => {
  const [prompt, late] = [await openScreen(SAMPLE, SIZE), await lateScreen()]
  for (const key of keys) {
    await Promise.all([prompt.press(key), late.press(key)])
    await expect.poll(late.text, { timeout: 20_000 }).toBe(prompt.text())
  }
  expect(late.network.late).toBeGreaterThan(5)
})

test('keys are answered while data is on its way', async () => {
  const { terminal, network, status, selected, text, title, press } = await lateScreen()
  const send = async (...keys) => {
    for (const key of keys) await terminal.send(key)
  }
  let release
  network.gate = new Promise((resolve) => (release = resolve))
  const first = selected()
  await send('j')
  expect(selected()).not.toBe(first)
  await send(':', ISSUER, 'enter')
  expect(status()).toMatch(/Reading the ledger…/)
  await send('?')
  expect(title()).toMatch(/Keys|Help/)
  await send('escape')
  release()
  await press()
  await expect.poll(text, { timeout: 20_000 }).toMatch(/reserve/)
})

test('a prompt brings back what was typed at it', async () => {
  const screen = await openScreen(SAMPLE, SIZE)
  const input = () => screen.terminal.browser.session.prompt.before
  for (const text of ['20', '30', '20']) await screen.goTo(text)
  const seen = []
  await screen.press(':', '4')
  for (const key of ['up', 'up', 'up', 'down', 'down', 'down']) {
    await screen.press(key)
    seen.push(input())
  }
  expect(seen).toEqual(['20', '30', '30', '20', '4', '4'])
  await screen.press('escape', '/', 'up')
  expect(input()).toBe('')
})
