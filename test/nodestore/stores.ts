import * as fs from 'node:fs'
import { join } from 'node:path'
import { Level } from 'level'
import { expect, onTestFinished, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { decodeValue } from '#src/nodestore/nudb/codec.js'
import { openStore } from '#src/nodestore/backends.js'
import { SAMPLE, scratchDir } from '../support/files.js'
import { blobOf, NudbWriter } from './nudb-writer.js'

export const LEAF = 0x4d4c4e00
export const ABSENT = Buffer.alloc(32, 0x5a)
export const hex = (bytes) => bytes && Buffer.from(bytes).toString('hex')

/** Every record of the sample's data file, in order. */
export const SAMPLE_OBJECTS = []
const data = fs.readFileSync(join(SAMPLE, 'nudb/nudb.dat'))
for (let at = 92; at < data.length;) {
  const size = data.readUIntBE(at, 6)
  const [hash, value] = [data.subarray(at + 6, at + 38), data.subarray(at + 38, at + 38 + size)]
  if (size > 0) SAMPLE_OBJECTS.push({ hash, value, payload: decodeValue(value, Error) })
  at += size > 0 ? 38 + size : 8 + data.readUInt16BE(at + 6)
}

/** The objects of the RocksDB fixtures. */
export const OBJECTS = SAMPLE_OBJECTS.filter((_, i) => i % 70 === 0)

/** Opens a store for the length of the test. */
export async function open(kind, path, shared) {
  const store = await openStore({ kind, path, shared })
  onTestFinished(() => store.close())
  return store
}

export function writeNudb(objects, options, folder = scratchDir()) {
  new NudbWriter(folder, options).commit(objects).close()
  return folder
}

export const levelAt = (folder, options) =>
  new Level(folder, { keyEncoding: 'view', valueEncoding: 'view', ...options })

export const putAll = (db, objects) =>
  db.batch(objects.map(({ hash, payload }) => ({ type: 'put', key: hash, value: blobOf(payload) })))

/** Two thirds go into tables, and the rest stays in the log. */
export async function writeLevel(objects, folder = scratchDir()) {
  const third = Math.ceil(objects.length / 3)
  for (let i = 0; i < 3; i++) {
    const db = levelAt(folder)
    await putAll(db, objects.slice(i * third, (i + 1) * third))
    await db.put(Buffer.from(`note ${i}`), blobOf(Buffer.from(`MLN\0 not an object ${i}`)))
    await db.close()
  }
  return folder
}

/** What `fetchBatch` puts in each slot. `filled` has what the slots hold beforehand. */
export function batchOf(store, hashes, filled = []) {
  const slots = hashes.map((_, slot) => filled[slot])
  store.fetchBatch?.({
    count: hashes.length,
    hashes: new Uint8Array(Buffer.concat(hashes)),
    has: (slot) => slots[slot] !== undefined,
    put: (slot, source, start, end) => (slots[slot] = hex(source.subarray(start, end))),
  })
  return slots
}

export function expectHolds(store, objects) {
  const wrong = objects.filter(({ hash, payload }) => hex(store.fetch(hash)) !== hex(payload))
  expect(wrong.map(({ hash }) => hex(hash))).toEqual([])
}

export const scanned = (store, prefix = LEAF) =>
  new Set([...store.scan(prefix)].flatMap((step) => step.payloads.map(hex)))

export const payloadsOf = (objects, prefix = LEAF) =>
  new Set(
    objects
      .filter(({ payload }) => Buffer.from(payload).readUInt32BE() === prefix)
      .map(({ payload }) => hex(payload)),
  )

/** The reads of database files that an action makes. */
export async function readsOf(action) {
  const spy = vi.spyOn(ReadOnlyFile.prototype, 'readInto')
  try {
    await action()
    return { count: spy.mock.calls.length, bytes: spy.mock.calls.reduce((n, c) => n + c[2], 0) }
  } finally {
    spy.mockRestore()
  }
}

export const failure = (code, message = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) })

export function overwrite(file, offset, bytes) {
  const fd = fs.openSync(file, 'r+')
  fs.writeSync(fd, Uint8Array.from(bytes), 0, bytes.length, offset)
  fs.closeSync(fd)
}

export const filesIn = (folder, pattern) =>
  fs
    .readdirSync(folder)
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(folder, name))
