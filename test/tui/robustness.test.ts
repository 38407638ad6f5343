import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { keylet } from '#src/index.js'
import { buildLedger, hex, keyOf } from '../support/build.js'
import { shamap } from '../support/cli.js'
import { databaseOf, describeCorpus, describeStores } from '../support/corpus.js'
import { buildChain, filler, leafOf, runSql, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { ISSUER, openScreen } from './screen.js'

const accountWith = (domain, n = 0) => ({
  index: keyOf(`account ${n}`),
  LedgerEntryType: 'AccountRoot',
  Account: ISSUER,
  Balance: '1',
  Domain: hex(Buffer.from(domain)),
})

describeStores(['sample', 'edge', 'mainnet-partial'], (name) => {
  const KEYS = [
    ...'jjjkkhlgGvvabdtHpyY[]mzxnNsFTSIoc123456?',
    ...[
      'enter',
      'enter',
      'enter',
      'tab',
      'tab',
      'escape',
      'pagedown',
      'pageup',
      'f\t\t\r',
      '/usd\r',
      ':7f\r',
    ],
    ...['\x1b[<0;9;6M', '\x1b[<0;70;5M', '\x1b[<0;14;2M', '\x1b[<65;9;6M', '\x1b[<65;75;6M'],
    ...['\x1b[15~', '\x1b[1;5A', '\x1b[27;5;13~', '\x1b[99;5~', '\x1b[I', '\x00', '例'],
  ]
  const anyStep = fc.oneof(
    { weight: 15, arbitrary: fc.constantFrom(...KEYS) },
    { weight: 1, arbitrary: fc.constantFrom([80, 24], [200, 60], [120, 30], [79, 20], [30, 14]) },
  )

  test('no run of keys and resizes tears the screen', async () => {
    const screen = await openScreen(databaseOf(name), { columns: 80, rows: 24 })
    for (const step of fc.sample(anyStep, 250)) {
      if (Array.isArray(step)) await screen.terminal.resize(...step)
      else await screen.press(step)
      screen.expectWhole()
    }
  })
})

describe('the screen', () => {
  test('has one pane when it is narrow, and is as it was after a resize and back', async () => {
    const screen = await openScreen(undefined, { columns: 80, rows: 24 })
    const before = screen.text()
    expect(screen.title()).toMatch(/Entries.*RippleState/)
    await screen.terminal.resize(60, 40)
    expect(screen.title()).not.toContain('RippleState')
    expect(screen.list()).toHaveLength(34)
    await screen.press('tab')
    expect(screen.title()).toMatch(/^╭─ RippleState/)
    await screen.press('escape')
    await screen.terminal.resize(16, 3)
    expect(screen.text()).toContain('too small')
    await screen.terminal.resize(80, 24)
    expect(screen.text()).toBe(before)
  })

  test('is never cleared, and only the lines that change are sent', async () => {
    const screen = await openScreen()
    const { length } = screen.terminal.output
    await screen.press('j')
    const sent = screen.terminal.output.slice(length)
    expect(sent).toContain('0072E19C')
    expect(sent).not.toContain('00C3205F')
    expect(screen.terminal.output).not.toMatch(/\[[23]J/)
  })

  test('without colour still shows the selection, the links and the changes', async () => {
    const screen = await openScreen(undefined, { hasColor: false, start: ISSUER, ledger: 5 })
    await screen.press('[')
    expect(screen.cellsWhere((cell) => !cell.isFgDefault() || !cell.isBgDefault())).toEqual([])
    expect(screen.cellsWhere((cell) => cell.isInverse()).join()).toContain('AccountRoot')
    expect(screen.cellsWhere((cell) => cell.isUnderline())).toEqual(
      expect.arrayContaining([ISSUER, 'vs 5']),
    )
  })

  test('shows escapes and bidirectional controls, and has room for wide characters', async () => {
    const domains = {
      '\x1b]0;title\x07\x1b[31mred': '\\x1B]0;title\\x07\\x1B[31mred',
      '\u202egpj.exe\x9b2J': '\\u{202E}gpj.exe\\x9B2J',
      'a\r\nb': 'a\\x0D\\x0Ab',
      ['例え'.repeat(40)]: '例え例え',
      ['x👩‍💻🇯🇵e\u0301'.repeat(9)]: 'x',
    }
    const db = writeDatabase([buildLedger(Object.keys(domains).map(accountWith))])
    const screen = await openScreen(db, { name: '\x1b]0;name\x07' })
    for (const [n, shown] of Object.values(domains).entries()) {
      await screen.goTo(keyOf(`account ${n}`))
      for (const columns of [80, 81, 200]) {
        await screen.terminal.resize(columns, 24)
        screen.expectWhole()
      }
      expect(screen.detail().join('\n')).toContain(`Domain ${shown}`)
      await screen.press('v', 'v', 'v')
    }
    for (const raw of ['\x1b]0', '\x1b[31m', '\u202e', '\x9b', '\r', '\n']) {
      expect(screen.terminal.output).not.toContain(raw)
    }
  })
})

describe('a store with faults', () => {
  const keys = filler(20)
    .map(({ index }) => index)
    .sort()

  test.each([1, 2])(
    'shows them in place in a version %i tree, and goes on past them',
    async (version) => {
      const ledger = buildLedger(filler(20), { version })
      const db = writeDatabase([ledger], {
        omit: [leafOf(ledger, keys[3])],
        flip: [leafOf(ledger, keys[9])],
      })
      const screen = await openScreen(db)
      const kinds = keys.map((_, i) => ({ 3: 'missing', 9: 'damaged' })[i] ?? 'Ticket')
      expect(screen.list().map((line) => line.split(/ +/)[1])).toEqual(kinds)
      await screen.press('G', 'k'.repeat(10))
      expect(screen.detail().join(' ')).toContain('its content does not match its hash')
      await screen.press('enter')
      expect(screen.selected()).toContain('✗ damaged node')
      await screen.press('n', 'y')
      expect(screen.clipboard()).toBe(keys[10])
      await screen.press('N')
      expect(screen.selected()).toContain('✗ damaged node')
      await screen.press('6')
      expect(screen.selected()).toMatch(/^✗ missing node at path/)
    },
  )

  test('keeps to its entry through a ledger that has no state', async () => {
    const chain = buildChain(3)
    const screen = await openScreen(writeDatabase(chain, { omit: [chain[1].state.rootHash] }), {
      start: keys[7],
    })
    await screen.press('[')
    expect(screen.selected()).toContain('the root, and so every key')
    await screen.press('[')
    expect(screen.selected()).toContain(keys[7].slice(0, 8))
  })

  test('says that a ledger is unproven, and has no transactions', async () => {
    const [source, out] = ['ledger.json', 'db'].map((name) => join(scratchDir(), name))
    const { header, state } = buildLedger(filler(3))
    const accountState = Array.from(state, ([index, data]) => ({ index, data: hex(data) }))
    const { ledger_index, ledger_hash, account_hash } = header
    writeFileSync(source, JSON.stringify({ ledger_index, ledger_hash, account_hash, accountState }))
    expect(shamap('import', source, '--out', out)).toMatchObject({ status: 0 })
    const screen = await openScreen(out)
    expect(screen.header()).toMatch(/ledger 100 unproven +time unknown/)
    await screen.press('p')
    expect(screen.selected()).toContain('has an unproven header')
    await screen.press('3')
    expect(screen.selected()).toContain('was imported without its transactions')
    await screen.press('5')
    expect(screen.selected()).toContain('unproven')
  })

  test('shows an entry that it cannot decode, with all its bytes', async () => {
    const screen = await openScreen(
      writeDatabase([buildLedger([{ index: keyOf(1), data: '11EEEE22000000000FFFAB' }])]),
    )
    expect(screen.selected()).toMatch(/Unknown +11 bytes not fully understood/)
    await screen.press('v', 'v')
    expect(screen.detail().at(-1)).toBe('0008 0FFFAB not decoded')
  })
})

describeCorpus('a partial mainnet store', () => {
  test('has its entries between the runs of missing nodes, and its one order book', async () => {
    const issuer = 'rvYAfWj5gh67oV6fW32ZzP3Aw4Eubs59B'
    const screen = await openScreen(databaseOf('mainnet-partial'))
    expect(screen.list()[0]).toMatch(/missing +29 nodes/)
    expect(screen.list()[1]).toContain('2.459108753792364 EUR')
    await screen.goTo(`EUR.${issuer}/USD.${issuer}`)
    expect(screen.list().slice(1)).toEqual([
      expect.stringMatching(/^10\.0000 +3\.51616 /),
      expect.stringMatching(/^10\.0000 +2\.45911 /),
      expect.stringContaining('no spread'),
      '✗ missing node at path 73',
    ])
  })
})

describe('beside a running server', () => {
  async function openLive() {
    const db = writeDatabase(buildChain(4))
    runSql(
      db,
      'CREATE TABLE Later AS SELECT * FROM Ledgers; DELETE FROM Ledgers WHERE LedgerSeq > 100',
    )
    const screen = await openScreen(db, { start: keyOf(0) })
    const close = (sequence) =>
      runSql(db, `INSERT INTO Ledgers SELECT * FROM Later WHERE LedgerSeq = ${sequence}`)
    return { screen, close }
  }

  test('r picks up a ledger that was added meanwhile', async () => {
    const { screen, close } = await openLive()
    await screen.press('r')
    expect(screen.status()).toMatch(/no newer ledger/)
    close(101)
    await screen.press('r')
    expect(screen.header()).toContain('ledger 101 ')
    expect(screen.title()).toContain('differs from 100')
  })

  test('R follows it, waits while a question is open, and stops at a step back', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => vi.useRealTimers())
    const { screen, close } = await openLive()
    const wait = () => (vi.advanceTimersByTime(1000), screen.press())
    await screen.press('R')
    close(101)
    await wait()
    expect(screen.header()).toContain('ledger 101 following')
    await screen.press(':')
    close(102)
    await wait()
    expect(screen.header()).toContain('ledger 101 following')
    await screen.press('escape')
    await wait()
    expect(screen.title()).toContain('differs from 101')
    await screen.press('[')
    close(103)
    await wait()
    expect(screen.header()).toMatch(/ledger 101 +20/)
  })
})

describe('long work', () => {
  /** A ledger that takes a while to scan, as on a slow disk. */
  async function openSlow() {
    const fees = { index: keylet.fees(), LedgerEntryType: 'FeeSettings', Flags: 0 }
    const screen = await openScreen(writeDatabase([buildLedger([...filler(5000), fees])]))
    const fetchBatch = screen.db.store.fetchBatch.bind(screen.db.store)
    const disk = { delay: 10 }
    screen.db.store.fetchBatch = (batch) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, disk.delay)
      fetchBatch(batch)
    }
    return { ...screen, disk }
  }

  test('is not needed to browse; a search takes keys, stops on Esc and can go on', async () => {
    const screen = await openSlow()
    await screen.press('G')
    expect(screen.db.cache.stats.misses).toBeLessThan(250)
    await screen.terminal.send('ffees\r')
    await screen.terminal.send('z')
    expect(screen.status()).toMatch(/^Searching… .*% +esc stop/)
    expect(screen.title().split('╭')).toHaveLength(2)
    await screen.terminal.send('escape')
    expect(screen.status()).toMatch(/^Stopped/)
    screen.disk.delay = 0
    await screen.press('j', 'j')
    expect(screen.list()).toEqual([expect.stringMatching(/^4BC50C9B +FeeSettings/)])
  })

  test('stats and an export stop on Esc, and leave no file', async () => {
    const screen = await openSlow()
    const folder = scratchDir()
    const { session } = screen.terminal.browser
    session.press('6')
    const { job } = session
    session.press('escape')
    expect(job.options.signal.aborted).toBe(true)
    await screen.press()
    expect(screen.status()).toBe('Entries')
    await screen.press(`e\x15${join(folder, 'all.ndjson')}\r\x1b`)
    expect(screen.status()).toMatch(/^Stopped writing/)
    expect(readdirSync(folder)).toEqual([])
  })
})
