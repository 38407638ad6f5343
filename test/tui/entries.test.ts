import { describe, expect, test } from 'vitest'
import { keylet } from '#src/index.js'
import { recordedStates } from '../support/corpus.js'
import { ISSUER, OFFER, openScreen } from './screen.js'

const state = recordedStates('sample', false).get(43)
const starts = (entries) => entries.map(({ index }) => index.slice(0, 8))
const listed = (screen) => screen.list().map((line) => line.slice(0, 8))

describe('the list', () => {
  test("pages through the server's entries in order, there and back", async () => {
    const screen = await openScreen()
    const seen = []
    while (seen.length + 54 <= state.length) {
      seen.push(...listed(screen))
      await screen.press('pagedown')
    }
    expect(seen).toEqual(starts(state.slice(0, seen.length)))
    await screen.press('G')
    expect(listed(screen)).toEqual(starts(state.slice(-54)))
    await screen.press('pageup', 'y')
    expect(screen.clipboard()).toBe(state.at(-55).index)
    await screen.press('g', 'k', 'down', 'j', 'up', 'y')
    expect(screen.clipboard()).toBe(state[1].index)
  })

  test('says who, how much and of what', async () => {
    const screen = await openScreen()
    expect(screen.header()).toMatch(/sample +ledger 43 +2026-12-21 03:16:41 UTC/)
    expect(screen.list().slice(1, 3)).toEqual([
      '0072E19C  RippleState    rHQvX9z…NtHq holds 1,200.908387 EUR.rGmN7…',
      '00C3205F  Offer          rKstMoK…wHmw 2,403.464926671713 EUR.rGmN7… for 3,033.310456 USD.rGmN7…',
    ])
  })

  test('filters by each type, and has a summary for it', async () => {
    const screen = await openScreen()
    for (const type of new Set(state.map((entry) => entry.LedgerEntryType))) {
      await screen.press('f', type, 'enter')
      const wanted = state.filter((entry) => entry.LedgerEntryType === type)
      expect(listed(screen), type).toEqual(starts(wanted.slice(0, 54)))
      expect(screen.list()[0], type).not.toMatch(/\d bytes/)
      screen.expectWhole()
    }
    await screen.press('f', 'vault', 'enter')
    expect(screen.list()).toEqual(['Ledger 43 has no Vault.'])
  })

  test.each([
    ['ISSUER-1.example', (entry) => entry.Account === ISSUER && entry.Domain],
    ['1,999,999.997048', (entry) => entry.Balance === '1999999997048'],
    ['xrp 1,999,999.997048', (entry) => entry.Balance === '1999999997048'],
    ['DefaultRipple 0.2%', (entry) => entry.TransferRate === 1002000000],
    ['rHQvX9z…NtHq 1,200.908387', (entry) => entry.index.startsWith('0072E19C')],
    [
      'escrow rpUt4NN',
      (entry) => entry.LedgerEntryType === 'Escrow' && /rpUt4NN/.test(JSON.stringify(entry)),
    ],
    [
      'r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G NFTokens"',
      (entry) => entry.NFTokens || entry.MintedNFTokens,
    ],
  ])('searches for %s', async (query, isWanted) => {
    const screen = await openScreen()
    await screen.press('/', query, 'enter')
    expect(listed(screen)).toEqual(starts(state.filter(isWanted)))
  })
})

describe('the detail pane', () => {
  test('shows fields for people, then the JSON and the bytes that the server gave', async () => {
    const screen = await openScreen(undefined, { start: keylet.account(ISSUER) })
    expect(screen.detail()).toEqual(
      expect.arrayContaining([
        'Balance 1,999,999.997048 XRP',
        'Flags DefaultRipple',
        'Domain issuer-1.example',
        'TransferRate 1002000000 = 0.2% fee',
      ]),
    )
    const isIt = ({ index }) => index === keylet.account(ISSUER)
    await screen.press('v', 'Y')
    expect(JSON.parse(screen.detail().join(''))).toEqual(state.find(isIt))
    expect(JSON.parse(screen.clipboard())).toEqual(state.find(isIt))
    await screen.press('v')
    const digits = screen.terminal.lines.flatMap(
      (line) => /│[ ›]\w{4} ([0-9A-F ]{37})/.exec(line.slice(100))?.[1].replaceAll(' ', '') ?? [],
    )
    expect(digits.join('')).toBe(recordedStates('sample', true).get(43).find(isIt).data)
    expect(screen.detail()[0]).toBe('0000 11 0061 LedgerEntryType AccountRoot')
  })

  test.each([
    ['Account', /Account rKstMoKoPfTAw46LZSNj5bFBJuvnZbwHmw/, /AccountRoot/],
    ['TakerGets', new RegExp(`Account ${ISSUER}`), /issuer-1/],
    ['BookDirectory', /Directory of offers at one price in EUR\/USD/, /^Page 0/],
    ['OwnerNode', /Directory of rKstMoKo/, /^Page 0/],
    ['PreviousTxnID', /Transactions of ledger 19/, /BFA60056 +OfferCreate/],
    ['PreviousTxnLgrSeq', /Ledgers/, /^19 /],
    ['index', /State tree/, /Offer/],
  ])('follows %s, and Esc comes back to the very same screen', async (field, title, row) => {
    const screen = await openScreen(undefined, { start: OFFER })
    await screen.follow(field)
    expect(screen.title()).toMatch(title)
    expect(screen.selected()).toMatch(row)
    await screen.press('escape')
    const before = screen.text()
    expect(before).toContain(`│›${field} `)
    await screen.press('enter', 'j', 'j', '[', '?', 'escape', 'escape')
    expect(screen.text()).toBe(before)
  })
})

describe('going to', () => {
  test.each([
    ['a key', OFFER.toLowerCase(), /Entries/, /^00C3205F/],
    ['a prefix', '4bc', /Entries/, /^4BC/],
    ['a prefix of digits', '0x0171', /Entries/, /^0171F0B4/],
    ['a keylet', 'fees', /FeeSettings/, /fee 10 drops reserve 10 XRP \+ 2 XRP/],
    ['an address', ISSUER, /Account rGmN/, /AccountRoot/],
    ['a pair', `XRP/USD.${ISSUER}`, /Order book XRP\/USD/, /spread/],
    ['a pair with spaces', `USD/${ISSUER} xrp`, /Order book USD\/XRP/, /spread/],
    [
      'a transaction',
      'BFA60056B28CEF5F45D0C1480D58AF8760AA2CF2390AD2CA56182FFF64772156',
      /ledger 19/,
      /BFA60056/,
    ],
    ['an absent key', 'A'.repeat(64), /No such entry/, /absent +not in ledger 43/],
  ])('%s', async (_, text, title, row) => {
    const screen = await openScreen()
    await screen.goTo(text)
    expect(screen.title()).toMatch(title)
    expect(screen.selected()).toMatch(row)
  })

  test('a ledger by sequence, hash or time', async () => {
    const screen = await openScreen()
    const { hash, header } = screen.db.ledger(30)
    for (const [text, sequence] of [
      ['25', 25],
      [hash, 30],
      ['latest', 43],
      [header.close_time_iso, 30],
    ]) {
      await screen.goTo(text)
      expect(screen.header()).toContain(`ledger ${sequence} `)
    }
  })

  test('keeps a wrong answer to be corrected', async () => {
    const screen = await openScreen()
    await screen.goTo(`${ISSUER.slice(0, -2)}xq`)
    expect(screen.text()).toContain('its checksum is wrong')
    await screen.press('left', 'backspace', 'N', 'enter')
    expect(screen.title()).toContain(`Account ${ISSUER}`)
    await screen.goTo('999')
    expect(screen.text()).toMatch(/Ledger 999 is not in this database.*0x999/)
  })

  test('takes a pasted value as a typed one, and never as keys', async () => {
    const screen = await openScreen()
    await screen.press(`:${OFFER}\r`)
    expect(screen.selected()).toMatch(/^00C3205F/)
    await screen.press(`\x1b[200~ "${ISSUER}"\n\x1b[201~`, 'enter')
    expect(screen.title()).toContain(`Account ${ISSUER}`)
  })
})

test('stepping through ledgers stays on the entry and highlights what changed', async () => {
  const screen = await openScreen(undefined, { start: OFFER, ledger: 19 })
  await screen.press('[')
  expect(screen.selected()).toMatch(/^00C3205F +absent +not in ledger 18/)
  await screen.press(']')
  expect(screen.title()).toContain('Offer not in 18')

  await screen.goTo('account:rKstMoKoPfTAw46LZSNj5bFBJuvnZbwHmw')
  await screen.press('[')
  const [then, now] = [19, 18].map(
    (n) => screen.db.ledger(n).account('rKstMoKoPfTAw46LZSNj5bFBJuvnZbwHmw').entry.json,
  )
  expect(screen.highlighted()).toContain(now.PreviousTxnID)
  expect(screen.highlighted()).not.toContain(now.Account)
  expect(screen.detail().join('\n')).toContain(`Sequence ${now.Sequence}\nin 19 ${then.Sequence}`)

  await screen.goTo('43')
  await screen.press(']')
  expect(screen.status()).toBe('Ledger 43 is the newest in this database.')
})
