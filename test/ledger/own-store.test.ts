import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import * as api from '#src/index.js'
import { failure, hex, SAMPLE_OBJECTS } from '../nodestore/stores.js'
import { corpusPath, recordedStates } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { SAMPLE, scratchDir } from '../support/files.js'

const { keylet, openDatabase, parseEntry } = api
const payloads = new Map(SAMPLE_OBJECTS.map(({ hash, payload }) => [hex(hash), payload]))
const fetch = (hash) => payloads.get(hex(hash))
const sample = () => openForTest(SAMPLE)

describe('a store with nothing but fetch', () => {
  test('gives a ledger by its hash, for every kind of work', async () => {
    const theirs = (await sample()).ledger(43)
    // Members that happen to have the names of our internal ones are left alone.
    const [share, scan, fetchBatch] = Array(3).fill(expect.unreachable)
    const db = await openForTest({ fetch, share, scan, fetchBatch })
    const ledger = db.ledger(theirs.hash)
    expect([...ledger.entries()].map((entry) => entry.json)).toEqual(
      [...theirs.entries()].map((entry) => entry.json),
    )
    expect(await api.verifyLedger(ledger, { deep: true })).toMatchObject({ whole: true })
    const task = new URL('./scan-task.js', import.meta.url)
    const { value } = await api.scanLedger(ledger, task, { jobs: 2, threadsFrom: 0 }).next()
    expect(value).toHaveLength(1543)
    const [header] = await api.extractLedgers(ledger, { out: join(scratchDir(), 'out') })
    expect(header).toEqual(theirs.header)
    expect(db.info()).toEqual({ path: '', stores: [] })
  })

  test('follows history and finds a transaction from one listed ledger', async () => {
    const theirs = await sample()
    const { hash } = theirs.ledger(10)
    const db = await openForTest({ fetch }, { ledgerHashes: [hash] })
    const [transaction] = theirs.ledger(10).transactions()
    expect(db.findTransaction(transaction.hash, { ledger: hash }).json).toEqual(transaction.json)
    const key = keylet.account(transaction.json.Account)
    expect([...db.history(key, { ledger: hash })]).toEqual([
      ...theirs.history(key, { ledger: hash }),
    ])
  })

  test('says that it cannot list ledgers', async () => {
    const db = await openForTest({ fetch })
    const calls = [() => db.ledger(), () => db.ledger(43), () => [...db.ledgers()]]
    for (const call of calls) expect(call).toThrow(failure('UNSUPPORTED', /hash.*ledgerHashes/))
    expect(() => db.ledger('A'.repeat(64))).toThrow(failure('LEDGER_NOT_FOUND'))
  })

  test('lists the ledgers given, and finds their ancestors', async () => {
    const theirs = await sample()
    const ledgerHashes = [43, 20].map((sequence) => theirs.ledger(sequence).hash.toLowerCase())
    const db = await openForTest({ fetch }, { ledgerHashes })
    expect([...db.ledgers()].map(({ sequence }) => sequence)).toEqual([20, 43])
    expect(db.ledger().sequence).toBe(43)
    expect(db.ledger(31).hash).toBe(theirs.ledger(31).hash)
    const wrong = await openForTest({ fetch }, { ledgerHashes: ['A'.repeat(64)] })
    expect(() => wrong.ledger()).toThrow(failure('LEDGER_NOT_FOUND', /AAAA.*given/))
  })

  test('is not trusted, and may use its buffer again', async () => {
    const { hash, header } = (await sample()).ledger(43)
    const buffer = Buffer.alloc(1 << 16)
    const reusing = (key) => fetch(key) && buffer.subarray(0, Buffer.from(fetch(key)).copy(buffer))
    const ledger = (await openForTest({ fetch: reusing })).ledger(hash)
    expect([...ledger.state.keys()]).toHaveLength(1543)
    const isRoot = (key) => hex(key) === header.account_hash.toLowerCase()
    const lying = (key) => (isRoot(key) ? fetch(key).with(9, ~fetch(key)[9]) : fetch(key))
    const db = await openForTest({ fetch: lying })
    expect(() => db.ledger(hash).get(keylet.fees())).toThrow(failure('NODE_CORRUPT'))
  })
})

test('a MemoryStore lists its ledgers', async () => {
  const store = new api.MemoryStore()
  for (const payload of payloads.values()) store.put(payload)
  const db = await openForTest(store)
  expect(db.ledger().hash).toBe((await sample()).ledger().hash)
  expect(db.info().stores).toMatchObject([{ backend: 'memory' }])
})

test('its folder is not written to, and it is closed once', async () => {
  const { hash } = (await sample()).ledger(43)
  const [path, close] = [scratchDir(), vi.fn()]
  const db = await openDatabase({ fetch, close, describe: () => [{ path }] })
  await expect(api.exportLedger(db.ledger(hash), { out: join(path, 'a.json') })).rejects.toEqual(
    failure('UNWRITABLE', /inside the database/),
  )
  const ledger = db.ledger(hash)
  await db.close()
  await db.close()
  expect(close).toHaveBeenCalledOnce()
  expect(() => ledger.get(keylet.fees())).toThrow(failure('DATABASE_CLOSED'))
})

test('what is no store is refused', async () => {
  for (const wrong of [undefined, null, {}, 7]) {
    await expect(openDatabase(wrong)).rejects.toEqual(failure('NO_DATABASE', /path.*fetch/))
  }
  const db = await openForTest({ fetch: async (hash) => fetch(hash) })
  expect(() => db.ledger('A'.repeat(64))).toThrow(failure('INVALID_ARGUMENT', /a promise/))
})

describe('parseEntry', () => {
  test.each(['modern', 'xahau'])("turns %s's binary entries into that server's JSON", (name) => {
    const file = name === 'xahau' && readFileSync(corpusPath('xahau/definitions.json'))
    const definitions = file ? api.Definitions.parse(file) : undefined
    const [sequence, binary] = [...recordedStates(name, true)].at(-1)
    const json = new Map(
      recordedStates(name, false)
        .get(sequence)
        .map((it) => [it.index, it]),
    )
    expect(json.size).toBeGreaterThan(10)
    for (const { index, data } of binary) {
      expect(parseEntry(index, data, definitions).json).toEqual(json.get(index))
      expect(parseEntry(index, Buffer.from(data, 'hex'), definitions).json).toEqual(json.get(index))
    }
  })

  test('refuses what is not bytes, and explains bytes that are no entry', () => {
    const key = keylet.fees()
    for (const data of ['1', 'xy', undefined]) {
      expect(() => parseEntry(key, data)).toThrow(failure('INVALID_ARGUMENT', /hex digits/))
    }
    expect(parseEntry(key, 'ff').json).toMatchObject({ data: 'FF', unknown: expect.any(Array) })
  })
})
