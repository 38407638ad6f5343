// The lists of `account`, `nft-offers`, `dir` and `ledgers` as files, against a server's replies.
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { exportTable } from '#src/index.js'
import { json, run } from '../cli/run.js'
import { jsonLines } from '../support/cli.js'
import { answersOf, corpusPath, databaseOf } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { open, sql } from './helpers.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const NFT = '000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038'

/** The whole, unfiltered replies of a method. */
function replies(store, method) {
  const plain = ['account', 'nft_id', 'ledger_index', 'api_version', 'limit']
  return answersOf(store, method).filter(
    ({ params, result }) =>
      !result.error && !result.marker && Object.keys(params).every((name) => plain.includes(name)),
  )
}

const longest = (answers, list) =>
  answers.toSorted((a, b) => b.result[list].length - a.result[list].length).slice(0, 3)

describe.each(['modern', 'xahau'])('%s in DuckDB', async (store) => {
  const definitions = store === 'xahau' ? corpusPath('xahau/definitions.json') : undefined
  const database = await open(databaseOf(store), { definitions })
  async function rowsOf(table, { params }, columns = '*') {
    const out = join(scratchDir(), 'rows.parquet')
    const { account, nft_id: id, ledger_index: ledger } = params
    await exportTable(database, { table, account, id, ledger, out })
    return sql(`SELECT ${columns} FROM '${out}'`)
  }

  test('lines have every member of account_lines', async () => {
    const answers = longest(replies(store, 'account_lines'), 'lines')
    expect(answers[0].result.lines).not.toEqual([])
    for (const answer of answers) {
      const asText = (line) =>
        Object.fromEntries(
          Object.entries(line).map(([name, v]) => [name, typeof v === 'number' ? String(v) : v]),
        )
      expect(await rowsOf('lines', answer)).toMatchObject(answer.result.lines.map(asText))
    }
  })

  test('offers are those of account_offers', async () => {
    const [answer] = longest(replies(store, 'account_offers'), 'offers')
    const columns = 'seq, quality, coalesce(taker_gets_drops::VARCHAR, taker_gets_value) AS gets'
    expect(answer.result.offers).not.toEqual([])
    expect(await rowsOf('offers', answer, columns)).toEqual(
      answer.result.offers.map(({ seq, quality, taker_gets: gets }) => ({
        seq: String(seq),
        quality,
        gets: gets.value ?? gets,
      })),
    )
  })

  test('objects are those of account_objects', async () => {
    const [answer] = longest(replies(store, 'account_objects'), 'account_objects')
    expect(await rowsOf('objects', answer, '"index", LedgerEntryType')).toEqual(
      answer.result.account_objects.map(({ index, LedgerEntryType }) => ({
        index,
        LedgerEntryType,
      })),
    )
  })
})

test('obligations have the figures of gateway_balances', async () => {
  const { params, result } = replies('sample', 'gateway_balances').find(
    ({ result }) => result.frozen_balances,
  )
  const words = ['account', 'sample', params.account, 'obligations', '-l', params.ledger_index]
  const rows = jsonLines((await run([...words, '-f', 'ndjson'])).stdout)
  const owed = rows.filter(({ kind }) => kind === 'owes').map((row) => [row.currency, row.value])
  expect(Object.fromEntries(owed)).toEqual(result.obligations)
  for (const [account, [amount]] of Object.entries(result.frozen_balances)) {
    expect(rows).toContainEqual({ kind: 'frozen', account, ...amount })
  }
})

test('NFT offers are those of nft_buy_offers', async () => {
  const [{ params, result }] = longest(replies('sample', 'nft_buy_offers'), 'offers')
  const words = ['nft-offers', 'sample', params.nft_id, 'buy', '-l', params.ledger_index]
  const rows = JSON.parse((await run([...words, '-f', 'json'])).stdout)
  expect(rows).toEqual(result.offers.map((offer) => ({ side: 'buy', ...offer })))
})

test('ledgers have the headers of the server, with a time that DuckDB takes as one', async () => {
  const out = join(scratchDir(), 'ledgers.parquet')
  expect((await run(['ledgers', 'sample', '--from', 20, '--out', out])).status).toBe(0)
  const rows = await sql(`SELECT *, epoch(close_time_iso)::BIGINT - 946684800 AS t FROM '${out}'`)
  expect(rows).toHaveLength(24)
  for (const row of rows) {
    const { ledger } = answersOf('sample', 'ledger').find(
      ({ params }) => !params.binary && String(params.ledger_index) === row.ledger_index,
    ).result
    const { ledger_hash, parent_hash, account_hash, total_coins, close_time } = ledger
    expect(row).toMatchObject({ ledger_hash, parent_hash, account_hash, total_coins })
    expect(row.t).toBe(String(close_time))
  }
})

describe('--limit', () => {
  test.each([
    'ledgers sample',
    `dir sample ${ISSUER}`,
    `account sample ${ISSUER} lines`,
    `account sample ${ISSUER} obligations`,
    `nft-offers sample ${NFT}`,
  ])('keeps the first rows of `%s`, on the screen and in a file', async (words) => {
    const lines = async (...more) =>
      (await run([...words.split(' '), ...more])).stdout.trimEnd().split('\n')
    expect(await lines('-n', 2)).toHaveLength(3)
    expect(await lines('-n', 2, '-f', 'ndjson')).toEqual((await lines('-f', 'ndjson')).slice(0, 2))
  })

  test("cuts the lists of a server's reply, and adds no marker", async () => {
    const whole = await json('account', 'sample', ISSUER, 'lines')
    const cut = await json('account', 'sample', ISSUER, 'lines', '-n', 3)
    expect(cut).toEqual({ ...whole, lines: whole.lines.slice(0, 3) })
    const { buy_offers, sell_offers } = await json('nft-offers', 'sample', NFT, '-n', 2)
    expect([buy_offers.length, sell_offers.length]).toEqual([2, 0])
  })

  test('is refused, like a file, where there are no rows', async () => {
    for (const more of [
      ['-n', 1],
      ['info', '-f', 'csv'],
      ['obligations', '--json', '-n', 1],
    ]) {
      const { status, stdout } = await run(['account', 'sample', ISSUER, ...more])
      expect([status, stdout]).toEqual([2, ''])
    }
  })
})
