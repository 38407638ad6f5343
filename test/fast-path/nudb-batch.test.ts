import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { openDatabase } from '#src/index.js'
import { BucketCache } from '#src/nodestore/nudb/bucket-cache.js'
import { NudbStore } from '#src/nodestore/nudb/store.js'
import { NudbWriter, numbered } from '../nodestore/nudb-writer.js'
import { scratchDir } from '../support/files.js'

function readBatch(store, objects) {
  const payloads = new Map()
  store.fetchBatch({
    count: objects.length,
    hashes: Buffer.concat(objects.map(({ hash }) => hash)),
    has: (slot) => payloads.has(slot),
    put: (slot, source, start, end) => payloads.set(slot, source.slice(start, end)),
  })
  return payloads
}

function countReads(action) {
  const { readInto } = ReadOnlyFile.prototype
  let reads = 0
  ReadOnlyFile.prototype.readInto = function (...args) {
    reads++
    return readInto.apply(this, args)
  }
  try {
    action()
  } finally {
    ReadOnlyFile.prototype.readInto = readInto
  }
  return reads
}

describe('the batch reader', () => {
  const SAMPLE_BUCKETS = 88

  test.each([
    ['no', 0],
    ['a partial', 24_000],
    ['a whole', 1e6],
  ])('agrees with fetch with %s bucket cache', async (_, budget) => {
    const db = await openDatabase('sample')
    const levels = [1, 2, 3, 4].flatMap((depth) => [...db.ledger().state.level(depth)])
    const objects = levels.map(({ node }) => ({ hash: Buffer.from(node.hash, 'hex'), node }))
    const shared = BucketCache.allocate(SAMPLE_BUCKETS, 4096, 2e6, budget)
    const store = new NudbStore(join(db.path, 'nudb'), shared)
    for (let pass = 0; pass < 2; pass++) {
      const payloads = readBatch(store, objects)
      expect(payloads.size).toBe(objects.length)
      const wrong = [...payloads].filter(([i, got]) => Buffer.compare(got, objects[i].node.payload))
      expect(wrong).toEqual([])
    }
    const cache = new BucketCache(shared)
    const cached = Array.from({ length: SAMPLE_BUCKETS }, (_, n) => cache.has(n)).filter(Boolean)
    expect([cached.length > 0, cached.length === SAMPLE_BUCKETS]).toEqual([
      budget > 0,
      budget > 1e5,
    ])
    expect(shared.memory.byteLength).toBeLessThanOrEqual(Math.max(12, budget))
    await Promise.all([store.close(), db.close()])
  })

  test('reads neighbours together, and no bucket that another thread has read', async () => {
    const folder = join(scratchDir(), 'nudb')
    const objects = numbered(0, 500)
    const writer = new NudbWriter(folder)
    writer.commit(objects)
    writer.close()
    const store = new NudbStore(folder)
    readBatch(store, objects)
    const other = new NudbStore(folder, structuredClone(store.share()).shared)
    expect(countReads(() => readBatch(other, objects))).toBeLessThan(10)
    const backwards = countReads(() => readBatch(other, objects.toReversed()))
    expect(backwards).toBeGreaterThan(490)
    expect(backwards).toBeLessThanOrEqual(500)
    await Promise.all([store.close(), other.close()])
  })
})
