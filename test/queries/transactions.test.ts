import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { encode } from 'ripple-binary-codec'
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { NodeError, NotFoundError, openDatabase } from '#src/index.js'
import { hex, keyOf } from '../support/build.js'
import { databaseOf, describeCorpus } from '../support/corpus.js'
import { copyOf, fingerprint, SAMPLE } from '../support/files.js'
import { hideNode } from './open.js'

const IN_24 = 'B914A4479BA6A578B95D47F0E92DBDE857B79F2594AF3B076136330A85A1195B'

afterEach(() => vi.restoreAllMocks())

async function open(path) {
  const database = await openDatabase(path)
  onTestFinished(() => database.close())
  return database
}

/** The sample, with a transaction.db that puts IN_24 in some ledger. */
function indexedAt(sequence) {
  const copy = copyOf(SAMPLE)
  const index = new DatabaseSync(join(copy, 'transaction.db'))
  index.exec('CREATE TABLE Transactions (TransID CHARACTER(64) PRIMARY KEY, LedgerSeq BIGINT)')
  index.exec(`INSERT INTO Transactions VALUES ('${IN_24}', ${sequence})`)
  index.close()
  return copy
}

describe('without transaction.db', () => {
  it('searches back from the newest ledger, and says how far', async () => {
    const db = await open(SAMPLE)
    expect(db.findTransaction(IN_24.toLowerCase(), { maxLedgers: 20 }).ledgerSequence).toBe(24)
    expect(() => db.findTransaction(IN_24, { maxLedgers: 19 })).toThrow(
      '19 newest ledgers, 25 to 43',
    )
    expect(() => db.findTransaction(keyOf(1))).toThrow('43 listed ledgers, 1 to 43')
  })

  it('keeps to a ledger that is named', async () => {
    const db = await open(SAMPLE)
    expect(db.findTransaction(IN_24, { ledger: 24 }).json.Sequence).toBe(244)
    expect(() => db.findTransaction(IN_24, { ledger: 25 })).toThrow(NotFoundError)
  })

  it('counts the ledgers whose transactions are not stored', async () => {
    const db = await open(SAMPLE)
    hideNode(db, db.ledger(24).header.transaction_hash)
    expect(() => db.findTransaction(IN_24)).toThrow('lacks the transactions of 1 of them')
  })

  it('does not call a transaction absent when a hole may hide it', async () => {
    const db = await open(SAMPLE)
    hideNode(db, [...db.ledger(24).transactionTree.path(IN_24)].at(-1).node.hash)
    expect(() => db.findTransaction(IN_24)).toThrow(NodeError)
  })
})

describe('with transaction.db', () => {
  it('goes straight to the ledger, and changes no file', async () => {
    const path = indexedAt(24)
    const before = fingerprint(path)
    expect((await open(path)).findTransaction(IN_24, { maxLedgers: 1 }).ledgerSequence).toBe(24)
    expect(fingerprint(path)).toEqual(before)
  })

  it.each([
    [30, 'ledger 30, which does not hold it'],
    [99, 'ledger 99, which is not stored'],
  ])('does not believe a row that says ledger %i', async (sequence, message) => {
    const db = await open(indexedAt(sequence))
    expect(db.findTransaction(IN_24).ledgerSequence).toBe(24)
    expect(() => db.findTransaction(IN_24, { maxLedgers: 1 })).toThrow(message)
  })

  it('does without a damaged one', async () => {
    const path = copyOf(SAMPLE)
    writeFileSync(join(path, 'transaction.db'), 'not a database'.repeat(100))
    const db = await open(path)
    expect(db.findTransaction(IN_24).ledgerSequence).toBe(24)
    expect(() => db.findTransaction(keyOf(1))).toThrow('transaction.db is damaged')
  })
})

describe('with transaction.db of a server', () => {
  it("uses a server's own transaction.db", async () => {
    const db = await open(databaseOf('edge'))
    const [first] = db.ledger(2).transactions()
    expect(db.findTransaction(first.hash, { maxLedgers: 1 }).json).toEqual(first.json)
  })
})

describeCorpus('mainnet', () => {
  it('decodes all 160 mainnet transactions so that the codec gives their bytes back', async () => {
    const db = await open(databaseOf('mainnet'))
    const all = [...db.ledgers()].flatMap((ledger) => [...ledger.transactions()])
    expect(all).toHaveLength(160)
    for (const { json, meta, bytes, metaBytes } of all) {
      expect([encode(json), encode(meta)]).toEqual([hex(bytes), hex(metaBytes)])
    }
  })
})
