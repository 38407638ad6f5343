import * as fs from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ShamapError } from '#src/base/errors.js'
import { openStore } from '#src/nodestore/backends.js'
import { corpusPath } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf, fixture, SAMPLE, scratchDir } from '../support/files.js'
import { NudbWriter, numbered } from './nudb-writer.js'
import * as stores from './stores.js'
import { ABSENT, filesIn, hex, OBJECTS } from './stores.js'
import { logRecord } from './table-folder.js'

const SCALE = Number(process.env.SHAMAP_MUTATIONS ?? 1)
// Far below the largest length that a field can claim, and above one object of the largest size.
const MAX_BYTES_READ = 64 * 1024 * 1024

// Headers, indexes and footers are a small part of a file, and lie at its ends.
const mutations = fc.record({
  kind: fc.constantFrom('cut', 'flip', 'oversize', 'zero'),
  file: fc.noBias(fc.nat()),
  zone: fc.constantFrom('start', 'anywhere', 'end', 'footer'),
  place: fc.noBias(fc.nat()),
  bit: fc.nat(7),
})

function mutate(original, { kind, zone, place, bit }) {
  const span = Math.min(original.length, { start: 300, end: 2000, footer: 60 }[zone] ?? Infinity)
  const at = zone === 'start' ? place % span : original.length - 1 - (place % span)
  const bytes = Buffer.from(original)
  if (kind === 'cut') return bytes.subarray(0, at)
  if (kind === 'flip') bytes[at] ^= 1 << bit
  else bytes.fill(kind === 'zero' ? 0 : 255, at, Math.min(bytes.length, at + 1 + bit))
  return bytes
}

async function typed(action) {
  try {
    return await action()
  } catch (error) {
    if (error instanceof ShamapError) return error
    throw error
  }
}

/** Reads in every way, and returns the objects that came back absent or altered with no error. */
async function exercise(location, objects) {
  const store = await typed(() => openStore(location))
  if (store instanceof ShamapError) return []
  const wrong = []
  for (const { hash, payload } of [...objects, { hash: ABSENT }]) {
    const found = await typed(() => store.fetch(hash))
    if (!(found instanceof ShamapError) && hex(found) !== hex(payload)) wrong.push(hex(hash))
  }
  await typed(() =>
    stores.batchOf(
      store,
      objects.map(({ hash }) => hash),
    ),
  )
  await typed(() => Array.from(store.scan(stores.LEAF)))
  store.describe()
  await store.close()
  return wrong
}

function interruptedNudb() {
  const folder = scratchDir()
  const writer = new NudbWriter(folder, { blockSize: 256, load: 4 }).commit(OBJECTS)
  const steps = writer.steps(numbered(0, 60))
  for (let i = 0; i < 11; i++) steps.next()
  writer.close()
  return folder
}

/** Some of the objects that the format 6 store has, as the sample's NuDB has them. */
async function objectsOfLedger43() {
  const { state } = (await openForTest(SAMPLE)).ledger(43)
  const keys = [...state.keys()].filter((_, i) => i % 60 === 0)
  return keys
    .map((key) => [...state.path(key)].at(-1).node)
    .map(({ hash, payload }) => ({ hash: Buffer.from(hash, 'hex'), payload }))
}

const rocksdb = (name) => [`RocksDB ${name}`, 'rocksdb', () => copyOf(fixture('rocksdb', name)), 60]

// A wrong or absent payload is a typed error one layer up, where every node meets its hash.
test.each([
  ['NuDB with spills', 'nudb', () => stores.writeNudb(OBJECTS, { blockSize: 256, load: 4 }), 150],
  ['NuDB with a log', 'nudb', interruptedNudb, 100],
  ...['legacy-lz4', 'v2', 'v3-lz4', 'v4-partitioned', 'v5', 'v5-long-index'].map(rocksdb),
  ['RocksDB v6', 'rocksdb', () => copyOf(corpusPath('rocksdb-v6/db/rocksdb')), 60],
  ['LevelDB', 'level', () => stores.writeLevel(OBJECTS), 40],
])('%s, mutated, gives answers or typed errors', async (name, kind, write, runs) => {
  const path = await write()
  const files = filesIn(path, /^nudb|^MANIFEST|^CURRENT|\.(sst|ldb|log)$/).filter(
    (file) => fs.statSync(file).size > 0,
  )
  const objects =
    name === 'RocksDB v6' ? await objectsOfLedger43() : OBJECTS.filter((_, i) => i % 8 === 0)
  expect(objects.length).toBeGreaterThan(15)
  expect(await exercise({ kind, path }, objects)).toEqual([])
  const property = fc.asyncProperty(mutations, async (mutation) => {
    const file = files[mutation.file % files.length]
    const original = fs.readFileSync(file)
    fs.writeFileSync(file, mutate(original, mutation))
    try {
      let wrong
      const reads = await stores.readsOf(
        async () => (wrong = await exercise({ kind, path }, objects)),
      )
      expect(reads.bytes).toBeLessThan(MAX_BYTES_READ)
      // A log or a manifest that ends early is what a crash leaves. Other files know their length.
      if (mutation.kind === 'cut' && /(dat|sst|ldb)$/.test(file)) expect(wrong).toEqual([])
    } finally {
      fs.writeFileSync(file, original)
    }
  })
  await fc.assert(property, { numRuns: runs * SCALE, endOnFailure: true })
})

test('manifest edits, mutated under a good checksum, give answers or typed errors', async () => {
  const path = copyOf(fixture('rocksdb/v5'))
  const [file] = filesIn(path, /^MANIFEST/)
  const log = fs.readFileSync(file)
  const edits = []
  for (let at = 0; at < log.length; at += 7 + edits.at(-1).length) {
    edits.push(log.subarray(at + 7, at + 7 + log.readUInt16LE(at + 4)))
  }
  expect(hex(Buffer.concat(edits.map(logRecord)))).toBe(hex(log))
  const property = fc.asyncProperty(mutations, async (mutation) => {
    const i = mutation.file % edits.length
    fs.writeFileSync(file, Buffer.concat(edits.with(i, mutate(edits[i], mutation)).map(logRecord)))
    await exercise({ kind: 'rocksdb', path }, OBJECTS.slice(75, 85))
  })
  await fc.assert(property, { numRuns: 100 * SCALE, endOnFailure: true })
})
