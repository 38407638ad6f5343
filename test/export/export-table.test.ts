import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { exportTable, keylet } from '#src/index.js'
import { run } from '../cli/run.js'
import { scratchDir } from '../support/files.js'
import { captured, open } from './helpers.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const MINTER = 'r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G'
const NFT = '000801F4EB58E43BBD4C4E760DB4E57ED208C96E311C5C5B0245C1D300000038'
const USD = `USD.${ISSUER}`
const database = await open()

test.each([
  [`holders sample ${USD} -l 25`, { table: 'holders', asset: USD, ledger: 25 }],
  ['nfts sample', { table: 'nfts' }],
  [`book sample ${USD} XRP`, { table: 'book', takerGets: USD, takerPays: 'XRP' }],
  ['diff sample 25 30 -t offer', { table: 'diff', from: 25, ledger: 30, type: 'offer' }],
  [`history sample ${ISSUER}`, { table: 'history', key: keylet.account(ISSUER) }],
  [`account sample ${ISSUER} lines`, { table: 'lines', account: ISSUER }],
  [`account sample ${ISSUER} offers`, { table: 'offers', account: ISSUER }],
  [
    `account sample ${ISSUER} objects -t state`,
    { table: 'objects', account: ISSUER, type: 'state' },
  ],
  [`account sample ${ISSUER} obligations`, { table: 'obligations', account: ISSUER }],
  [`account sample ${MINTER} nfts`, { table: 'nfts', owner: MINTER }],
  [`nft-offers sample ${NFT} buy`, { table: 'nft_offers', id: NFT, side: 'buy' }],
  [`dir sample ${ISSUER}`, { table: 'directory', root: keylet.ownerDir(ISSUER) }],
  ['txs sample --ledgers 29..33', { table: 'transactions', ledgers: '29..33' }],
  ['balance-changes sample --last 9', { table: 'balance_changes', last: 9 }],
  ['dump sample -t offer', { table: 'state', type: 'offer' }],
  ['ledgers sample --from 40', { table: 'ledgers', ledgers: { from: 40 } }],
])('the library writes what `%s` writes', async (words, options) => {
  const ours = await captured((out) => exportTable(database, { ...options, out, format: 'csv' }))
  expect(String(ours).split('\n').length).toBeGreaterThan(2)
  expect(String(ours)).toBe((await run([...words.split(' '), '--format', 'csv'])).stdout)
  for (const limit of [0, 1]) {
    const cut = await captured((out) => exportTable(database, { ...options, out, limit }))
    expect(String(cut).split('\n')).toHaveLength(limit + 1)
  }
})

test('a wrong table and a missing option are named', async () => {
  await expect(exportTable(database, { table: 'holder' })).rejects.toThrow('Did you mean holders?')
  await expect(exportTable(database, { table: 'diff' })).rejects.toThrow('needs the option `from`')
})

const textOf = async (options) =>
  String(await captured((out) => exportTable(database, { ...options, out })))

test.each([
  [{ table: 'ledgers', limit: '2' }, { limit: 2 }],
  [{ table: 'transactions', last: 5, reverse: 'false' }, { reverse: false }],
  [
    { table: 'transactions', last: 30, type: 'Payment, CheckCash' },
    { type: ['Payment', 'CheckCash'] },
  ],
  [{ table: 'transactions', last: 9, shard: '2/3' }, { shard: { index: 2, count: 3 } }],
  [
    { table: 'holders', asset: USD, min: 1000, top: null },
    { min: '1000', top: undefined },
  ],
  [{ table: 'objects', account: ISSUER, type: new Set(['state']) }, { type: ['state'] }],
  [
    { table: 'nfts', taxon: '1', limit: Infinity },
    { taxon: 1, limit: undefined },
  ],
])('%o is understood', async (loose, exact) => {
  const text = await textOf(loose)
  expect(text).not.toBe('')
  expect(text).toBe(await textOf({ ...loose, ...exact }))
})

test.each([
  [{ table: 'nfts', limit: -1 }, 'limit'],
  [{ table: 'nfts', force: 'no' }, 'force'],
  [{ table: 'nfts', signal: new AbortController() }, 'signal'],
  [{ table: 'nfts', shard: '1/2' }, 'shard'],
  [{ table: 'transactions', onDamage: true }, 'onDamage'],
  [{ table: 'nft_offers', id: NFT, side: 'both' }, 'side'],
  [{ table: 'lines', account: [ISSUER, MINTER] }, 'account'],
])('%o is refused', async (options, name) => {
  await expect(textOf(options)).rejects.toThrow(`\`${name}\``)
})

test('an option that a table does not have is not dropped in silence', async () => {
  const notices = []
  await textOf({ table: 'transactions', acount: ISSUER, onNotice: (text) => notices.push(text) })
  expect(notices).toEqual([expect.stringMatching(/no option `acount`.*Did you mean account/)])
})

test('a table of one ledger has a partition for each ledger of a span', async () => {
  const options = { table: 'holders', asset: USD, format: 'csv' }
  const [out, kept] = [scratchDir(), []]
  const onPartition = (_, wasKept) => kept.push(wasKept)
  await exportTable(database, { ...options, out, ledgers: '25..30:5' })
  await exportTable(database, { ...options, out, ledgers: '25..35:5', resume: true, onPartition })
  expect(kept).toEqual([true, true, false])
  for (const ledger of [25, 35]) {
    const path = join(out, `ledger_index=${ledger}/holders.csv`)
    expect(readFileSync(path, 'utf8')).toBe(await textOf({ ...options, ledger }))
  }
})
