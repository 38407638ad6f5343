// Stores that are added to: another chain is kept out, and a kill loses nothing that was there.
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { exportLedger, extractLedgers, importLedgers } from '#src/index.js'
import { NudbStore } from '#src/nodestore/nudb/store.js'
import { NudbAppender } from '#src/snapshot/nudb-appender.js'
import { NudbWriter } from '#src/snapshot/nudb-writer.js'
import { WorkFile } from '#src/snapshot/work-file.js'
import { bytesOf, hashOf, keyOf } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'
import { copyOf, fingerprint, fixture, SAMPLE } from '../support/files.js'
import { sequencesIn } from './endpoint.js'
import { newPath, recordsIn, using, verified } from './support.js'

const extract = (source, ledgers, options) =>
  using(source, (db) => extractLedgers(db.ledgers(ledgers), options))

async function dumpOf(source, sequence) {
  const out = newPath('dump.json')
  await using(source, (db) => exportLedger(db.ledger(sequence), { out }))
  return out
}

describe.each(['level', 'nudb', 'archive'])('a %s store', (store) => {
  test('takes later and earlier ledgers, and keeps its kind', async () => {
    const out = newPath()
    await extract(SAMPLE, '5..6', { out, store })
    await extract(SAMPLE, '6..9', { out })
    await importLedgers(await dumpOf(SAMPLE, 2), { out })
    expect([await sequencesIn(out), (await verified(out)).length]).toEqual([[2, 5, 6, 7, 8, 9], 6])
  })

  test('refuses ledgers of another chain, near its own or far from them', async () => {
    const out = newPath()
    await extract(SAMPLE, '10..11', { out, store })
    const before = fingerprint(out)
    const other = databaseOf('modern')
    const refusal = { code: 'OTHER_CHAIN' }
    for (const sequence of [4, 11, 12, 25]) {
      await expect(extract(other, `${sequence}`, { out })).rejects.toMatchObject(refusal)
      await expect(importLedgers(await dumpOf(other, sequence), { out })).rejects.toMatchObject(
        refusal,
      )
    }
    expect(Object.keys(fingerprint(out))).toEqual(Object.keys(before))
    expect(await sequencesIn(out)).toEqual([10, 11])
  })
})

test('a Level store of the first release is added to', async () => {
  const out = copyOf(fixture('level-v1'))
  await extract(SAMPLE, '5..6', { out, state: false })
  await extract(SAMPLE, '3', { out })
  expect(await verified(out)).toMatchObject([
    { transactions: true },
    { transactions: true },
    { proven: false },
    { entries: 0, transactions: true },
    { entries: 0, transactions: true },
  ])
})

test('a NuDB store is not added to while it is being written, or once a server has used it', async () => {
  const out = newPath()
  await extract(SAMPLE, '2', { out, store: 'nudb' })
  const second = []
  const onProgress = () => second.length || second.push(extract(SAMPLE, '4', { out }).catch(String))
  await extract(SAMPLE, '3..12', { out, onProgress })
  expect(await second[0]).toMatch(/Another program is writing/)
  writeFileSync(join(out, 'wallet.db'), '')
  await expect(extract(SAMPLE, '13', { out })).rejects.toThrow(/never deleted/)
})

describe('adding to NuDB files', () => {
  const objects = Array.from({ length: 6000 }, (_, n) => {
    const payload = bytesOf('4D4C4E00', keyOf(n))
    return [bytesOf(hashOf(payload)), payload]
  })
  function add(folder, some) {
    const appender = new NudbAppender(folder)
    try {
      for (const [key, payload] of some) appender.put(key, payload)
      appender.commit()
    } finally {
      appender.close()
    }
  }
  async function countFound(folder) {
    const store = new NudbStore(folder)
    const found = objects.filter(([key, payload]) => payload.equals(store.fetch(key) ?? bytesOf()))
    await store.close()
    return found.length
  }
  function started() {
    const folder = newPath('nudb')
    const writer = new NudbWriter(folder)
    for (const [key, payload] of objects.slice(0, 1000)) writer.put(key, payload)
    writer.finish()
    return folder
  }

  test('writes each object once, and grows the key file even by small steps', async () => {
    const folder = started()
    for (let at = 900; at < 3000; at += 50) add(folder, objects.slice(at, at + 60))
    add(folder, objects)
    expect([await countFound(folder), recordsIn(folder).length]).toEqual([6000, 6000])
    const buckets = readFileSync(join(folder, 'nudb.key')).length / 4096 - 1
    expect(Math.abs(buckets - 6000 / 113.5)).toBeLessThan(10)
    expect(readdirSync(folder)).toEqual(['nudb.dat', 'nudb.key'])
  })

  test('a kill at any sync leaves what was there, and the next run mends the rest', async () => {
    const folder = started()
    const copies = []
    const { sync } = WorkFile.prototype
    WorkFile.prototype.sync = function () {
      sync.call(this)
      const copy = newPath('nudb')
      mkdirSync(copy)
      cpSync(folder, copy, { recursive: true })
      copies.push(copy)
    }
    try {
      add(folder, objects)
    } finally {
      WorkFile.prototype.sync = sync
    }
    appendFileSync(join(copies[1], 'nudb.dat'), 'half a record')
    const found = []
    for (const copy of copies) {
      found.push(await countFound(copy))
      add(copy, objects)
      expect([await countFound(copy), recordsIn(copy).length]).toEqual([6000, 6000])
    }
    expect(found).toEqual([1000, 1000, 1000, 1000, 6000])
  })
})
