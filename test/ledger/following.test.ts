import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { NudbWriter, numbered } from '../nodestore/nudb-writer.js'
import { buildLedger, bytesOf, hashOf } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'
import { filler, openForTest } from '../support/database.js'
import { copyOf, scratchDir } from '../support/files.js'

const objectsOf = ({ context }) =>
  ['MIN', 'MLN', 'LWR']
    .flatMap((prefix) => [...context.store.scan(Buffer.from(`${prefix}\0`).readUInt32BE())])
    .flatMap(({ payloads }) =>
      payloads.map((payload) => ({ hash: bytesOf(hashOf(payload)), payload })),
    )

/** A ledger in a store of its own. */
const ledgerAt = (sequence) =>
  buildLedger(filler(1 + sequence), { header: { ledger_index: sequence } })

/** Looking for newer ledgers is rationed, so on a busy machine one may take a moment to show. */
const expectNewest = (db, sequence) =>
  expect.poll(() => db.ledger().sequence, { timeout: 60_000 }).toBe(sequence)

test('without ledger.db, a newer ledger is found by reading only what is new', async () => {
  const folder = scratchDir()
  const writer = new NudbWriter(folder).commit([...numbered(0, 2000), ...objectsOf(ledgerAt(1))])
  const db = await openForTest(folder)
  expect(db.ledger().sequence).toBe(1)
  const scan = db.store.scan.bind(db.store)
  const scanned = []
  vi.spyOn(db.store, 'scan').mockImplementation((...args) => {
    const steps = [...scan(...args)]
    scanned.push(steps.reduce((sum, { bytes }) => sum + bytes, 0))
    return steps
  })
  db.ledger()
  expect(scanned).toEqual([])

  const before = writer.dataBytes
  writer.commit(objectsOf(ledgerAt(3)))
  await expectNewest(db, 3)
  expect(scanned).toEqual([writer.dataBytes - before])
  expect(db.finder.inventory().runs).toEqual([
    { from: 1, to: 1 },
    { from: 3, to: 3 },
  ])
  writer.close()
})

test('and in the new folder of a rotation', async () => {
  const folder = scratchDir()
  const add = (n) =>
    new NudbWriter(join(folder, `rippledb.000${n}`)).commit(objectsOf(ledgerAt(n))).close()
  add(1)
  const db = await openForTest(folder)
  expect(db.ledger().sequence).toBe(1)
  add(2)
  await expectNewest(db, 2)
})

test("and in RocksDB's log", async () => {
  const folder = copyOf(databaseOf('rocksdb'))
  for (const name of ['ledger.db', 'transaction.db']) fs.rmSync(join(folder, name), { force: true })
  const name = fs.readdirSync(folder, { recursive: true }).find((path) => /\d\.log$/.test(path))
  const log = fs.readFileSync(join(folder, name))
  fs.truncateSync(join(folder, name), log.length >> 1)
  const db = await openForTest(folder)
  expect(db.ledger().sequence).toBeLessThan(45)
  fs.appendFileSync(join(folder, name), log.subarray(log.length >> 1))
  await expectNewest(db, 45)
  const afresh = await openForTest(databaseOf('rocksdb'), { scanHeaders: true })
  expect(db.finder.inventory()).toEqual(afresh.finder.inventory())
})
