import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { encodeAccountID, parseNFTokenID } from 'xrpl'
import { NotFoundError } from '#src/index.js'
import { bytesOf, keyOf } from '../support/build.js'
import { jsonLines } from '../support/cli.js'
import { databaseOf, recordedStates } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { ALICE } from './entries.js'
import { runHere, useDatabase } from './open.js'

const db = useDatabase('modern')
const byId = (a, b) => (a.nft_id < b.nft_id ? -1 : 1)

async function nfts(options) {
  const found = []
  for await (const nft of db().ledger().nfts(options)) found.push(nft)
  return found
}

// The pages are the server's, and xrpl.js takes the IDs apart. Both versions of the API were asked.
const PAGES = new Map(
  recordedStates('modern', false)
    .get(77)
    .filter((json) => json.LedgerEntryType === 'NFTokenPage')
    .map(({ index, NFTokens }) => [index, NFTokens]),
)
const RECORDED = [...PAGES]
  .flatMap(([index, tokens]) =>
    tokens.map(({ NFToken: { NFTokenID, URI = '' } }) => {
      const { Issuer, Taxon, Sequence, Flags, TransferFee } = parseNFTokenID(NFTokenID)
      return {
        nft_id: NFTokenID,
        owner: encodeAccountID(bytesOf(index.slice(0, 40))),
        issuer: Issuer,
        nft_taxon: Taxon,
        nft_serial: Sequence,
        flags: Flags,
        transfer_fee: TransferFee,
        uri: URI,
      }
    }),
  )
  .sort(byId)
const SOLD = RECORDED.find(({ owner, issuer }) => owner !== issuer)

describe('the library', () => {
  it.each([
    ['nothing', {}, () => true],
    ['issuer', { issuer: SOLD.issuer }, (nft) => nft.issuer === SOLD.issuer],
    ['taxon 0', { taxon: 0 }, (nft) => nft.nft_taxon === 0],
    ['owner', { owner: SOLD.owner }, (nft) => nft.owner === SOLD.owner],
    ['ID', { id: SOLD.nft_id.toLowerCase() }, (nft) => nft === SOLD],
    [
      'issuer, owner and taxon',
      { issuer: SOLD.issuer, owner: SOLD.issuer, taxon: 1 },
      (nft) => nft.issuer === SOLD.issuer && nft.owner === SOLD.issuer && nft.nft_taxon === 1,
    ],
  ])('finds the NFTs of the recorded pages by %s', async (_, options, fits) => {
    expect(RECORDED.some(fits)).toBe(true)
    expect((await nfts(options)).sort(byId)).toEqual(RECORDED.filter(fits))
  })

  it('finds none that fit only some of the filters', async () => {
    expect(await nfts({ id: SOLD.nft_id, issuer: SOLD.owner })).toEqual([])
    expect(await nfts({ id: SOLD.nft_id, owner: SOLD.issuer })).toEqual([])
    expect(await nfts({ id: keyOf(1) })).toEqual([])
  })

  it('counts them for each owner, the most first', async () => {
    const owners = await db().ledger().nftOwners()
    const counts = {}
    for (const { owner } of RECORDED) counts[owner] = (counts[owner] ?? 0) + 1
    expect(Object.fromEntries(owners.map(({ owner, count }) => [owner, count]))).toEqual(counts)
    expect(owners.map(({ count }) => count)).toEqual(Object.values(counts).sort((a, b) => b - a))
  })

  it.each([{}, { owner: SOLD.owner }])(
    'reports progress and can be stopped: %j',
    async (options) => {
      const onProgress = vi.fn()
      await nfts({ ...options, onProgress })
      expect(onProgress.mock.lastCall[0].fraction).toBe(1)
      await expect(nfts({ ...options, signal: AbortSignal.abort('stop') })).rejects.toBe('stop')
    },
  )

  it('refuses bad filters', async () => {
    await expect(nfts({ taxon: 2 ** 32 })).rejects.toThrow('A taxon is a whole number')
    await expect(nfts({ id: 'AB' })).rejects.toThrow('64 hex digits')
    await expect(nfts({ issuer: 'rabbit' })).rejects.toThrow('is not an address')
    await expect(nfts({ issuer: ALICE })).rejects.toThrow(NotFoundError)
    await expect(nfts({ owner: ALICE })).rejects.toThrow(NotFoundError)
  })
})

describe('the command', () => {
  const run = (...words) => runHere('nfts', databaseOf('modern'), ...words)

  it('prints a line of JSON for each, up to --limit', async () => {
    expect(jsonLines((await run('--id', SOLD.nft_id, '--json')).stdout)).toEqual([SOLD])
    expect(jsonLines((await run('--limit', 3, '--json')).stdout)).toEqual(
      (await nfts()).slice(0, 3),
    )
  })

  it('shows tables to people', async () => {
    const { stdout } = await run('--owner', SOLD.issuer)
    expect(stdout).toMatch(/^NFT +Owner +Issuer +Taxon[^]* 2.5% +Transferable, Mutable +ipfs:/)
    expect((await run('--by-owner')).stdout).toMatch(/^Owner +NFTs\nr\w+ +\d+\n/)
    expect(await run('--taxon', 99)).toEqual({
      status: 0,
      stdout: '',
      stderr: expect.stringContaining('has no such NFTs'),
    })
  })

  it('writes a file whose manifest has the question', async () => {
    const file = join(scratchDir(), 'owners.csv')
    await run('--id', SOLD.nft_id, '--by-owner', '--limit', 5, '--out', file)
    expect(readFileSync(file, 'utf8').split(/\r?\n/)).toEqual([
      'owner,count',
      `${SOLD.owner},1`,
      '',
    ])
    const { query } = JSON.parse(readFileSync(`${file}.manifest.json`, 'utf8'))
    expect(query).toEqual({ id: SOLD.nft_id, limit: 5 })
  })
})
