// The benchmark's figures mean something only if its ledgers are ones that a server could hold.
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { decode, encode } from 'ripple-binary-codec'
import { expect, test } from 'vitest'
import { keylet, verifyLedgers } from '#src/index.js'
import { affectedAccounts } from '#src/protocol/metadata.js'
import { ensureHistory } from '../../dist/bench/generate/history.js'
import { ensureOrdered, ensureScattered } from '../../dist/bench/generate/stores.js'
import { hex } from '../support/build.js'
import { openForTest } from '../support/database.js'
import { scratchDir } from '../support/files.js'

const expectCanonical = (bytes) => expect(encode(decode(hex(bytes)))).toBe(hex(bytes))

async function problemsOf(db, options) {
  const found = []
  for await (const { problems, notes } of verifyLedgers(db, options)) {
    found.push([...problems, ...notes])
  }
  return found
}

test('a generated state is consistent, canonical, and has what its record says', async () => {
  const [scattered, ordered] = ['scattered', 'ordered'].map((name) => join(scratchDir(), name))
  const facts = await ensureScattered(scattered, 2000)
  await ensureOrdered(ordered, scattered)
  const db = await openForTest(ordered)
  expect(await problemsOf(db, { deep: true })).toEqual([[], []])

  const entries = [...db.ledger().entries()]
  expect(entries).toHaveLength(2000)
  for (const { bytes } of entries.filter((_, i) => i % 4 === 0)) expectCanonical(bytes)
  const all = (type) => entries.filter((entry) => entry.type === type).map(({ json }) => json)
  const owners = [
    ...all('Offer').map(({ Account }) => keylet.nftPage(Account)),
    ...all('NFTokenPage').map(({ index }) => index),
    ...all('RippleState').map(({ Flags, LowLimit, HighLimit }) =>
      keylet.nftPage((Flags & 0x1_0000 ? LowLimit : HighLimit).issuer),
    ),
  ].map((key) => key.slice(0, 40))
  for (const { Account, OwnerCount, index } of all('AccountRoot')) {
    const id = keylet.nftPage(Account).slice(0, 40)
    expect([index, OwnerCount]).toEqual([
      keylet.account(Account),
      owners.filter((owner) => owner === id).length,
    ])
  }

  const book = keylet.book({ currency: 'USD', issuer: facts.issuer }, 'XRP').slice(0, 48)
  const minter = keylet.nftPage(facts.minter).slice(0, 40)
  expect({
    lines: all('RippleState').filter(({ LowLimit, HighLimit }) =>
      [LowLimit.issuer, HighLimit.issuer].includes(facts.issuer),
    ).length,
    offers: all('Offer').filter(({ BookDirectory }) => BookDirectory.startsWith(book)).length,
    nfts: all('NFTokenPage')
      .flatMap(({ NFTokens }) => NFTokens)
      .filter(({ NFToken }) => NFToken.NFTokenID.slice(8, 48) === minter).length,
  }).toEqual({ lines: 600, offers: 40, nfts: 200 })
  expect(facts).toMatchObject({ lines: 600, offers: 40, nfts: 200 })
})

test('a generated history is chained, canonical, and indexed as a server would', async () => {
  const folder = join(scratchDir(), 'history')
  const { first, last } = await ensureHistory(folder, 400)
  const db = await openForTest(folder)
  expect(await problemsOf(db)).toEqual(Array(last - first + 1).fill([]))

  const expected = []
  for (let sequence = first; sequence <= last; sequence++) {
    const ledger = db.ledger(sequence)
    for (const { hash, bytes, metaBytes, meta } of ledger.transactions()) {
      expectCanonical(bytes)
      expectCanonical(metaBytes)
      for (const account of affectedAccounts(meta, ledger.definitions)) {
        expected.push([hash, account, sequence, meta.TransactionIndex].join())
      }
    }
  }
  const venues = new Set()
  for await (const { venue } of db.trades({ ledgers: {} })) venues.add(venue)
  expect([...venues].sort()).toEqual(['amm', 'book'])

  const index = new DatabaseSync(join(folder, 'transaction.db'))
  const rows = index.prepare('SELECT * FROM AccountTransactions').all()
  const { count } = index.prepare('SELECT count(*) AS count FROM Transactions').get()
  index.close()
  expect(count).toBe(400)
  expect(rows.map((row) => Object.values(row).join()).sort()).toEqual(expected.sort())
})
