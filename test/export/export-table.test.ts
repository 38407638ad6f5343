import { expect, test } from 'vitest'
import { exportTable, keylet } from '#src/index.js'
import { run } from '../cli/run.js'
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
  ['ledgers sample --from 40', { table: 'ledgers', ledgers: { from: 40 } }],
])('the library writes what `%s` writes', async (words, options) => {
  const ours = await captured((out) => exportTable(database, { ...options, out, format: 'csv' }))
  expect(String(ours).split('\n').length).toBeGreaterThan(2)
  expect(String(ours)).toBe((await run([...words.split(' '), '--format', 'csv'])).stdout)
})

test('a wrong table and a missing option are named', async () => {
  await expect(exportTable(database, { table: 'holder' })).rejects.toThrow('Did you mean holders?')
  await expect(exportTable(database, { table: 'diff' })).rejects.toThrow('needs the option `from`')
})
