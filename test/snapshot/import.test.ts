import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Definitions, exportLedger, exportLedgers, importLedgers } from '#src/index.js'
import { JsonSplitter } from '#src/snapshot/import/json-splitter.js'
import { buildLedger, keyOf } from '../support/build.js'
import { CLI, jsonLines, shamap } from '../support/cli.js'
import {
  answersOf,
  corpusPath,
  databaseOf,
  describeCorpus,
  describeStores,
  MAINNET,
} from '../support/corpus.js'
import { copyOf, fingerprint, fixture, SAMPLE, scratchDir } from '../support/files.js'
import { newPath, repliesFor, saved, using, verified } from './support.js'

async function imported(sources, options = {}) {
  const out = newPath()
  await importLedgers(sources, { out, ...options })
  return verified(out)
}

async function expectRefusal(sources, code, message, options = {}) {
  const out = newPath()
  await expect(importLedgers(sources, { out, ...options })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  })
  expect(fs.readdirSync(dirname(out))).toEqual([])
}

async function dumped(name, options = {}, source = SAMPLE, sequence = 2) {
  const out = newPath(name)
  await using(source, (db) => exportLedger(db.ledger(sequence), { out, ...options }))
  return out
}

const edit = (path, change) => saved(change(fs.readFileSync(path, 'utf8')), path)
const lines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join('')

const json = repliesFor(2, false)
const binary = repliesFor(2, true)
// Ledger 17 has three pages and no transactions.
const paged = repliesFor(17, false)
const { whole } = json
const stateOnly = { ...whole, transactions: false }

describeStores(['sample', 'edge'], (name) => {
  test.each(['json', 'ndjson', 'binary'])('a %s dump gives the ledger back', async (format) => {
    for (const sequence of name === 'edge' ? [44, 320] : [43]) {
      const { header } = await using(databaseOf(name), (db) => db.ledger(sequence))
      const dump = await dumped('dump', { format }, databaseOf(name), sequence)
      const transactions = format === 'json' || /^0+$/.test(header.transaction_hash)
      const expected = { hash: header.ledger_hash, proven: true, transactions }
      expect(await imported(dump)).toMatchObject([expected])
    }
  })
})

describeCorpus('mainnet files', () => {
  const file = (name) => corpusPath('json', `${name}.json`)

  test.each(['level', 'nudb'])('full ledgers give their published hashes in %s', async (store) => {
    const sources = [file('ledger-full-40000'), file('ledger-full-38129')]
    expect(await imported(sources, { store })).toEqual(
      [38129, 40000].map((n) => ({
        hash: MAINNET[n],
        proven: true,
        entries: 261,
        transactions: true,
      })),
    )
  })

  test('the short header is unproven, and the lone page is refused', async () => {
    expect(await imported(file('ledger-38129-short-header'))).toEqual([
      { hash: MAINNET[38129], proven: false, entries: 261, transactions: true },
    ])
    await expectRefusal(file('ledger-data-6281820-page'), 'DUMP_INCOMPLETE', /marker 02DE1A2A/)
  })
})

describe('our dumps', () => {
  test('are found by file, folder or manifest, also after gzip', async () => {
    const file = await dumped('state.ndjson')
    saved(gzipSync(fs.readFileSync(file)), `${file}.gz`)
    fs.rmSync(file)
    for (const source of [`${file}.gz`, dirname(file), `${file}.manifest.json`]) {
      expect(await imported(source)).toEqual([stateOnly])
    }
  })

  test('in shards need every shard', async () => {
    const shards = []
    for (const index of [3, 1, 2])
      shards.push(await dumped('a.ndjson', { shard: { index, count: 3 } }))
    expect(await imported(shards)).toEqual([stateOnly])
    await expectRefusal(shards.slice(0, 2), 'DUMP_INCOMPLETE', /shard 2\/3 is missing/)
  })

  test('of several ledgers give them all, or the one asked for, once finished', async () => {
    const out = newPath()
    const ledgers = { from: 2, to: 17, step: 15 }
    await using(SAMPLE, (db) => exportLedgers(db, { out, ledgers, format: 'json' }))
    expect(await imported(out, { store: 'nudb' })).toEqual([whole, paged.whole])
    expect(await imported(out, { ledger: whole.hash })).toEqual([whole])
    await expectRefusal(out, 'LEDGER_NOT_FOUND', /Ledger 5 is not/, { ledger: 5 })
    fs.rmSync(join(out, 'ledger_index=2'), { recursive: true })
    await expectRefusal(out, 'DUMP_INCOMPLETE', /ledger_index=2 is missing/)
    fs.rmSync(join(out, '_ledgers.json'))
    await expectRefusal(out, 'DUMP_INCOMPLETE', /Resume the dump/)
  })

  test("keep unknown fields, and another network's currency", async () => {
    const definitions = Definitions.parse({
      ...Definitions.xrpl.source,
      native_currency_code: 'SID',
    })
    const data = ['11006120FA00000001', `1100790318${'00'.repeat(20)}`, '11FFFF']
    const entries = data.map((bytes, n) => ({ index: keyOf(n), data: bytes }))
    const ledger = buildLedger(entries, { definitions })
    const dump = newPath('state.ndjson')
    await exportLedger(ledger, { out: dump })
    await expectRefusal(dump, 'INVALID_ARGUMENT', /SID.*definitions/)
    expect(await importLedgers(dump, { out: newPath(), definitions })).toEqual([ledger.header])
  })

  test.each([
    ['a.ndjson', { type: 'Offer' }, 'DUMP_INCOMPLETE', /filter "type"/],
    ['a.json', { limit: 5 }, 'DUMP_INCOMPLETE', /filter "limit"/],
    ['a.ndjson', { fields: ['Account'] }, 'DUMP_INCOMPLETE', /only some fields/],
    ['tables', { format: 'csv' }, 'MALFORMED_INPUT', /is csv/],
  ])('%s with %j is refused', async (name, options, code, message) => {
    await expectRefusal(await dumped(name, options), code, message)
  })

  test.each([
    ['a.ndjson', (text) => text.replace(/.*\n/, ''), 'DUMP_INCOMPLETE', /manifest counts/],
    ['a.ndjson', (text) => text.slice(0, -20), 'DUMP_INCOMPLETE', /cut off in .*, line \d+/],
    ['a.json', (text) => text.slice(0, 9000), 'DUMP_INCOMPLETE', /cut off/],
    ['a.ndjson', () => '', 'DUMP_INCOMPLETE', /is empty/],
    ['a.ndjson', (text) => text.replace('"Balance":"', '$&1'), 'DUMP_ALTERED', /account_hash/],
    ['a.ndjson', (text) => text + text.replace('"Balance":"', '$&1'), 'DUMP_ALTERED', /twice/],
    ['a.json', (text) => text.replace('"Fee":"', '$&1'), 'DUMP_ALTERED', /transaction "/],
    [
      'a.json',
      (text) => text.replace('"TransactionIndex":', '$&1'),
      'DUMP_ALTERED',
      /transaction_h/,
    ],
    ['a.json', (text) => text.replace('_coins":"9', '_coins":"8'), 'DUMP_ALTERED', /the header/],
    [
      'a.ndjson',
      (text) => text.replace(/(\n.*?)"Flags"/, '$1"Flag"'),
      'MALFORMED_INPUT',
      /line 2: /,
    ],
    ['a.ndjson', (text) => text.replace(/(\n.*?):/, '$1'), 'MALFORMED_INPUT', /line 2: .*broken/],
  ])('%s changed by %s is refused', async (name, change, code, message) => {
    await expectRefusal(edit(await dumped(name), change), code, message)
  })

  test('without transactions take them from the lines that `txs --json` prints', async () => {
    const dump = await dumped('state.ndjson')
    const listed = jsonLines(shamap('txs', SAMPLE, '--ledger', '2', '--json').stdout)
    expect(await imported([saved(lines(listed)), dump])).toEqual([whole])
  })

  test('without a manifest need a header from elsewhere', async () => {
    const dump = saved(lines(json.state))
    await expectRefusal(dump, 'DUMP_INCOMPLETE', /nothing gives the account_hash/)
    expect(await imported([dump, saved(binary.reply)])).toEqual([whole])
    const rival = saved(paged.reply)
    await expectRefusal([dump, saved(binary.reply), rival], 'DUMP_INCOMPLETE', /which of several/)
  })
})

describe("a server's replies", () => {
  const withLedger = ({ full }, change) => ({ ...full, ledger: { ...full.ledger, ...change } })
  const { ledger_hash, ledger_index, total_coins, ...rest } = json.full.ledger
  const old = { ...rest, hash: ledger_hash, seqNum: ledger_index, totalCoins: total_coins }

  test.each([
    ['JSON in a result', { id: 1, result: json.full }],
    ['the ledger member alone', json.full.ledger],
    ['old names', old],
  ])('%s', async (_, reply) => {
    expect(await imported(saved(reply))).toEqual([whole])
  })

  const replies = answersOf('modern', 'ledger')
  const forms = replies.filter(({ params }) => params.accounts)

  test.each(forms)(
    'xrpld, binary $params.binary, version $params.api_version',
    async ({ params, result }) => {
      const entries = result.ledger.accountState.length
      expect(await imported(saved({ result }))).toEqual([
        { ...whole, hash: result.ledger_hash, entries },
      ])

      // That ledger has no transactions, so the busiest one gives them in the same form.
      const sameForm = (answer) =>
        isDeepStrictEqual(
          { ...answer.params, accounts: true, ledger_index: params.ledger_index },
          params,
        )
      const [reply] = replies
        .filter(sameForm)
        .map((answer) => answer.result)
        .sort((a, b) => b.ledger.transactions.length - a.ledger.transactions.length)
      const state = await dumped('a.ndjson', {}, databaseOf('modern'), reply.ledger_index)
      expect(await imported([state, saved(reply)])).toMatchObject([
        { hash: reply.ledger_hash, transactions: true },
      ])
    },
  )

  test('transactions that are only named are not stored, and too few are refused', async () => {
    const { transactions } = json.full.ledger
    const named = withLedger(json, { transactions: transactions.map(({ hash }) => hash) })
    expect(await imported(saved(named))).toEqual([stateOnly])
    for (const few of [[], transactions.slice(1)]) {
      await expectRefusal(
        saved(withLedger(json, { transactions: few })),
        'DUMP_ALTERED',
        /transactions of/,
      )
      expect(
        await imported(saved(withLedger(json, { transactions: few })), { transactions: false }),
      ).toEqual([stateOnly])
    }
  })

  test('pages in any order, form and grouping', async () => {
    const [a, b, c] = paged.pages
    const second = repliesFor(17, true).pages[1]
    const shuffled = { ...second, state: second.state.toReversed() }
    const folder = scratchDir()
    for (const [i, page] of [c, a, b].entries()) saved({ result: page }, join(folder, `page${i}`))
    const busy = { result: { error: 'slowDown' } }
    for (const sources of [
      folder,
      saved([b, c, a]),
      [saved(lines([c, busy, shuffled, b])), saved(a)],
    ]) {
      expect(await imported(sources)).toEqual([paged.whole])
    }
    expect(await imported([folder, saved(json.pages), saved(json.reply)])).toEqual([
      whole,
      paged.whole,
    ])
  })

  test.each([
    [[1, 2], /first page/],
    [[0, 2], /marker 5C3AA197/],
    [[0, 1], /marker AC89638B/],
  ])('only pages %j are incomplete', async (kept, message) => {
    await expectRefusal(saved(kept.map((i) => paged.pages[i])), 'DUMP_INCOMPLETE', message)
  })

  test.each([
    [
      { ...json.reply, ledger: { ...json.reply.ledger, transactions: undefined } },
      'DUMP_INCOMPLETE',
      /no entries/,
    ],
    [withLedger(json, { accountState: [keyOf(1)] }), 'MALFORMED_INPUT', /"expand"/],
    [withLedger(json, { closed: false }), 'MALFORMED_INPUT', /open ledger/],
    [withLedger(json, { total_coins: 1e17 }), 'MALFORMED_INPUT', /in quotes/],
    ['\n{"state": [\n\n]\n\n,}', 'MALFORMED_INPUT', /line 2: the JSON/],
    ['index,Account\n1,2\n', 'MALFORMED_INPUT', /not JSON/],
    [gzipSync(lines(json.pages)).subarray(0, 5000), 'DUMP_INCOMPLETE', /cut off/],
  ])('unusable input %# is refused', async (content, code, message) => {
    await expectRefusal(saved(content), code, message)
  })

  test.each(['level', 'nudb'])('a short header is never completed in %s', async (store) => {
    const [out, notices] = [newPath(), []]
    const short = saved(withLedger(json, { parent_close_time: undefined }))
    await importLedgers(short, { out, store, onNotice: (notice) => notices.push(notice) })
    expect(notices).toEqual([expect.stringMatching(/unproven: ledger 2/)])
    expect(await verified(out)).toEqual([{ ...whole, proven: false }])
    await using(out, (db) => {
      expect(db.ledger(whole.hash).header).not.toHaveProperty('parent_close_time')
      expect(db.ledger().get(json.state[0].index).json).toEqual(json.state[0])
    })
  })

  test('a proven header replaces an unproven one, and is never replaced', async () => {
    const out = newPath()
    const short = saved(withLedger(json, { close_flags: undefined }))
    for (const source of [short, saved(json.pages), short]) await importLedgers(source, { out })
    expect(await verified(out)).toEqual([whole])
  })
})

describe('files as people save them', () => {
  const text = JSON.stringify(json.full, undefined, 2)
  const utf16 = Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')
  const utf32 = Buffer.from(Uint32Array.from(`\uFEFF${text}`, (c) => c.charCodeAt(0)).buffer)
  test.each([
    ['a byte-order mark, blank lines and Ctrl-Z', `\uFEFF\n${text.replaceAll('\n', '\n\n')}\n\x1a`],
    ['UTF-16 and CRLF, gzipped', gzipSync(utf16)],
    ['UTF-16 big-endian', Buffer.from(utf16).swap16()],
    ['UTF-32', utf32],
    ['lower-case hex', text.replace(/"[0-9A-F]{32,}"/g, (hex) => hex.toLowerCase())],
    ["a client's banner", `Loading: "rippled.cfg"\nConnecting to 127.0.0.1:5005\n\n${text}`],
  ])('%s', async (_, content) => {
    expect(await imported(saved(content))).toEqual([whole])
  })
})

test('the splitter agrees with JSON.parse wherever the text is cut', () => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\{}[],a\n') })
  const object = fc.dictionary(text, fc.oneof(text, fc.array(fc.dictionary(text, text))), {
    maxKeys: 3,
  })
  const document = fc.record({ a: object, state: fc.array(object, { maxLength: 3 }), z: object })
  fc.assert(
    fc.property(
      fc.array(document, { minLength: 1, maxLength: 3 }),
      fc.integer({ min: 1, max: 40 }),
      (documents, size) => {
        const [found, items] = [[], []]
        const splitter = new JsonSplitter('input', {
          item: (_, value) => items.push(value),
          document: (value) => found.push({ ...value, state: items.splice(0) }),
        })
        const input = lines(documents)
        for (let at = 0; at < input.length; at += size) splitter.write(input.slice(at, at + size))
        splitter.end()
        expect(lines(found)).toBe(input)
      },
    ),
    { numRuns: 40 },
  )
})

test('a failed import leaves an existing store as it was', async () => {
  const out = copyOf(fixture('level-v1'))
  const before = fingerprint(dirname(out)).slice(1)
  const sources = [saved(json.full), saved(paged.pages.slice(0, 2))]
  for (const force of [false, true]) {
    await expect(importLedgers(sources, { out, force })).rejects.toThrow(/incomplete/)
    // With force, the new store is staged inside the folder, whose own time stamp then moves.
    expect(fingerprint(dirname(out)).slice(force ? 2 : 1)).toEqual(before.slice(force ? 1 : 0))
  }
})

test('the command reads the standard input, and exits with 3 or 2', () => {
  const out = newPath()
  const args = [CLI, 'import', '-', '--out', out, '--json']
  const run = spawnSync(process.execPath, args, { input: lines(json.pages), encoding: 'utf8' })
  expect(jsonLines(run.stdout)).toMatchObject([{ ledger_index: 2, ledger_hash: whole.hash }])
  expect(run.stderr).toMatch(/without transactions/)
  expect(shamap('verify', out)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/transactions/i),
  })
  expect(shamap('import', saved(paged.pages[0]), '--out', newPath()).status).toBe(3)
  expect(shamap('import', SAMPLE, '--out', newPath())).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/shamap extract/),
  })
})
