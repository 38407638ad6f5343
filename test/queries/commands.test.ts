import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { DuckDBInstance } from '@duckdb/node-api'
import { describe, expect, it } from 'vitest'
import { keyOf } from '../support/build.js'
import { jsonLines, shamap } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { ALICE } from './entries.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const USD = `USD.${ISSUER}`
const TX = 'B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B'
const NFT = '000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038'

function run(command, ...args) {
  const { status, stdout, stderr } = shamap(command, 'sample', ...args)
  expect(status, stderr).toBe(0)
  return stdout
}

describe('JSON', () => {
  it.each([
    ['account_info', ({ account }) => ['account', account, 'info']],
    ['account_objects', ({ account }) => ['account', account, 'objects']],
    ['account_nfts', ({ account }) => ['account', account, 'nfts']],
    ['gateway_balances', ({ account }) => ['account', account, 'obligations']],
    ['book_offers', () => ['book', USD, 'XRP']],
    ['nft_sell_offers', ({ nft_id }) => ['nft-offers', nft_id, 'sell']],
  ])("is the server's whole result of %s", (method, words) => {
    const [{ params, result }] = answersOf('sample', method)
    expect(jsonLines(run(...words(params), '-l', params.ledger_index, '--json'))).toEqual([result])
  })

  it.each([
    [['book', USD, 'XRP'], 'ledger_hash ledger_index status validated offers'],
    [['account', ISSUER, 'nfts'], 'account ledger_hash ledger_index status validated account_nfts'],
    [['nft-offers', NFT, 'sell'], 'nft_id status offers'],
  ])('has its members in the released order for %j', (words, order) => {
    expect(Object.keys(JSON.parse(run(...words, '--json'))).join(' ')).toBe(order)
  })

  it('has a transaction a line', () => {
    const [first] = jsonLines(run('txs', '-l', 24, '--json'))
    expect(Object.keys(first)).toEqual([
      ...['hash', 'ledger_index', 'tx_json', 'meta'],
      ...['close_time_iso', 'ctid'],
    ])
    expect(JSON.parse(run('tx', TX, '--json'))).toEqual(first)
    const binary = JSON.parse(run('tx', TX, '--json', '--binary'))
    expect(Object.keys(binary)).toEqual(['hash', 'ledger_index', 'tx_blob', 'meta_blob'])
  })

  it('has null for an entry that is not there', () => {
    const changes = jsonLines(run('diff', 25, 43, '--type', 'Offer', '--json'))
    const { index, before, ...rest } = changes.find(({ change }) => change === 'deleted')
    expect(rest).toEqual({ change: 'deleted', after: null })
    const versions = jsonLines(run('history', index, '--json', '--limit', 2))
    expect(versions.map(({ entry }) => entry)).toEqual([null, before])
  })

  it('takes --min in XRP and gives drops', () => {
    expect(
      jsonLines(run('holders', 'XRP', '--min', '2,001,234.497912', '--json')).slice(1),
    ).toEqual([
      {
        account: 'rLG49vGcRbGPgjG3GWbvbVx8yE8PBe22yS',
        balance: '2001234497912',
        escrowed: '0',
        in_channels: '0',
      },
    ])
  })
})

it.each([
  [
    ['account', ISSUER],
    /Reserve +18 XRP\n +for the account +10 XRP\n +for RippleState +6 XRP = 3 × 2 XRP\n +for Offer +2 XRP\nSpendable +1,999,981.997048 XRP\nFlags +DefaultRipple[^]*issuer-1.example/,
  ],
  [['account', ISSUER, 'lines'], /USD +-207.163305 .* freeze/],
  [['account', ISSUER, 'offers'], /244 +5,000 USD.r\w+ +2,700 XRP/],
  [['account', 'r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G', 'nfts'], /0.5% +Transferable +https:/],
  [['account', ISSUER, 'obligations'], /owes +2,840,373.418039146 +USD/],
  [
    ['book', USD, 'XRP'],
    /^ +Price \(XRP\) +Size \(USD\) +Total \(USD\).*\n0.5052591099999999 +86.127.*partly funded/,
  ],
  [
    ['amm', 'XRP', 'BTC.rBxRzp5i9gofyJQYu1N74SZcLxn4mowCLk'],
    /Holds +20,000 XRP\n +0.5 BTC[^]*fee +0.3%/,
  ],
  [['nft-offers', NFT], /buy +1.350829 XRP[^]*sell +44 XRP/],
  [
    ['holders', 'XRP', '--top', 1],
    /\n\nTotal in ledger 43: 99,999,998,544.979192 XRP with 166 holders/,
  ],
  [['holders', USD], /11,000 +0 +pool\n[^]*207.163305 +1,000,000,000 +frozen/],
  [['txs'], /Payment +r\w+ +r\w+ +1,234.5 XRP +tesSUCCESS +0.000012\n.* OfferCreate/],
  [['tx', TX], /Ledger +24\n[^]*TakerPays +2,700 XRP/],
  [['diff', 42, 43], /Sequence +30 -> 32[^]*Hashes +\+ 2A8A[^]*0 created, 7 modified, 0 deleted/],
  [
    ['history', ISSUER],
    /ledger 26 +2026-12-21T03:16:24Z[^]*OwnerCount +1 -> 4[^]*created +ledger 2 /,
  ],
])('shows %j to people', (words, pattern) => {
  expect(run(...words)).toMatch(pattern)
})

it.each([
  [['account', ALICE], 1, 'has no account'],
  [['amm', 'XRP', USD], 1, 'has no pool'],
  [['tx', keyOf(1), '--max-ledgers', 3], 1, '41 to 43'],
  [['account', ISSUER, 'lines', '--type', 'Offer'], 2, '--type applies only'],
  [['holders', 'XRP', '--min', '1,5'], 2, 'is not a number'],
  [['book', 'USD', 'XRP', '--json'], 2, 'is not an asset'],
  [['book', `JPY.${ISSUER}`, 'XRP'], 0, 'has no offers'],
])('answers %j with exit code %i and no data', ([command, ...args], status, message) => {
  expect(shamap(command, 'sample', ...args)).toEqual({
    status,
    stdout: '',
    stderr: expect.stringContaining(message),
  })
})

describe('--out', () => {
  it.each([
    [['holders', 'XRP'], 'parquet', 'sum(balance + escrowed + in_channels)', '99999999899979192'],
    [['holders', USD], 'csv', 'count(*) FILTER (frozen)', '3'],
    [['book', USD, 'XRP'], 'parquet', 'min(price)', '0.5052591099999999'],
    [['txs'], 'csv', "string_agg(TransactionType, ' ')", 'Payment OfferCreate'],
    [['diff', 42, 43], 'parquet', "count(*) FILTER (LedgerEntryType = 'AccountRoot')", '3'],
  ])('writes %j as %s for DuckDB', async (words, format, expression, expected) => {
    const file = join(scratchDir(), `rows.${format}`)
    run(...words, '--out', file)
    const duck = await (await DuckDBInstance.create()).connect()
    const answer = await duck.runAndReadAll(`SELECT (${expression})::TEXT FROM '${file}'`)
    expect(answer.getRows()).toEqual([[expected]])
  })

  it('writes the lines of --json as ndjson', () => {
    const file = join(scratchDir(), 'diff.ndjson')
    run('diff', 42, 43, '--out', file)
    expect(readFileSync(file, 'utf8')).toBe(run('diff', 42, 43, '--json'))
  })
})

describe('hostile text', () => {
  const holder = 'rNytwXpSSAseFvDZme9XqJfkWJfACKQgRF'
  it.each([
    ['account', 'rQJorwYfa4KZPB3J7NXQLmdkBb5oAMymMx'],
    ['account', holder, 'lines'],
    ['diff', 25, 320],
  ])('never reaches the terminal from %s %s', (command, ...args) => {
    const { stdout } = shamap(command, databaseOf('edge'), ...args)
    expect(stdout).toMatch(/\\x1B|1B5B324A/)
    expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{C}/u)
  })
})
