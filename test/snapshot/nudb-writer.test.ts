import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import xxhash from 'xxhash-wasm'
import { ByteSink } from '#src/bytes/sink.js'
import { decodeValue } from '#src/nodestore/nudb/codec.js'
import { NudbStore } from '#src/nodestore/nudb/store.js'
import { ExternalSort } from '#src/snapshot/external-sort.js'
import { NudbWriter } from '#src/snapshot/nudb-writer.js'
import { writeNudbValue } from '#src/snapshot/stored-value.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { recordsIn } from './support.js'

const unpack = (value) => decodeValue(value, (problem) => new Error(problem))

function pack(payload) {
  const out = new ByteSink()
  writeNudbValue(payload, out)
  return Buffer.from(out.take())
}

function write(objects) {
  const folder = scratchDir()
  const writer = new NudbWriter(folder)
  for (const { key, payload } of objects) writer.put(key, payload)
  writer.finish()
  return folder
}

const madeUp = (count) =>
  Array.from({ length: count }, (_, i) => {
    const payload = Buffer.from(`MLN\0object ${i}`)
    return { key: createHash('sha512').update(payload).digest().subarray(0, 32), payload }
  })

const filesOf = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name)).toString('base64')])

describeStores(['sample', 'edge', 'mainnet'], (name) => {
  test('packs every value to the bytes that the server wrote', () => {
    const records = recordsIn(join(databaseOf(name), 'nudb'))
    expect(records.length).toBeGreaterThan(500)
    expect(records.filter(({ value }) => !pack(unpack(value)).equals(value))).toEqual([])
  })
})

test('packs runs, noise and large payloads so that they unpack', () => {
  const piece = fc.tuple(fc.uint8Array({ maxLength: 300 }), fc.integer({ min: 1, max: 3000 }))
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
      const parts = pieces.flatMap(([bytes, times]) => Array(times).fill(bytes))
      const payload = Buffer.concat([Buffer.from('MLN\0'), ...parts, ...parts.slice(0, 1)])
      expect(payload.equals(unpack(pack(payload)))).toBe(true)
    }),
  )
})

describe('a written store', () => {
  const objects = madeUp(14_400)

  test("has a server's headers, apart from uid and salt", () => {
    const [ours, theirs] = [write(objects.slice(0, 3)), join(databaseOf('sample'), 'nudb')]
    const header = (folder, name, length) =>
      readFileSync(join(folder, name)).subarray(0, length).fill(0, 10, 18).fill(0, 28, 44)
    expect(header(ours, 'nudb.dat', 92)).toEqual(header(theirs, 'nudb.dat', 92))
    expect(header(ours, 'nudb.key', 4096)).toEqual(header(theirs, 'nudb.key', 4096))
  })

  test('lists each record once, in the right bucket and in order, spills included', async () => {
    const { h64Raw } = await xxhash()
    let spills = 0
    for (const count of [0, 1, 3500, 13_900, 14_200]) {
      const folder = write(objects.slice(0, count))
      const [data, keys] = ['dat', 'key'].map((end) => readFileSync(join(folder, `nudb.${end}`)))
      const buckets = keys.length / 4096 - 1
      const modulus = 2 ** Math.ceil(Math.log2(buckets))
      expect(buckets).toBe(Math.max(1, Math.ceil(count / 113.5)))
      const listed = []
      for (let n = 0; n < buckets; n++) {
        for (let bucket = keys.subarray((n + 1) * 4096); bucket;) {
          for (let i = 0, last = 0; i < bucket.readUInt16BE(); i++) {
            const [offset, size, hash] = [8, 14, 20].map((at) => bucket.readUIntBE(at + 18 * i, 6))
            const key = data.subarray(offset + 6, offset + 38)
            const home = hash % modulus < buckets ? hash % modulus : (hash % modulus) - modulus / 2
            const isHash = hash === Number(h64Raw(key, keys.readBigUInt64BE(28)) >> 16n)
            if (isHash && home === n && hash >= last && size === data.readUIntBE(offset, 6)) {
              listed.push(offset)
            }
            last = hash
          }
          const spill = bucket.readUIntBE(2, 6)
          if (spill) spills++
          bucket = spill && data.subarray(spill)
        }
      }
      expect(listed.sort((a, b) => a - b)).toEqual(recordsIn(folder).map(({ offset }) => offset))
      expect(listed).toHaveLength(count)
    }
    expect(spills).toBeGreaterThan(0)
  })

  test('gives every object back, and is the same whether or not some were put again', async () => {
    const folder = write(objects)
    const store = new NudbStore(folder)
    expect(objects.filter(({ key, payload }) => !payload.equals(store.fetch(key)))).toEqual([])
    expect(store.fetch(new Uint8Array(32))).toBeUndefined()
    await store.close()
    const repeated = [...objects.slice(0, 900), ...objects, objects[5], objects.at(-1)]
    expect(filesOf(write(repeated))).toEqual(filesOf(folder))
    expect(readdirSync(folder)).toEqual(['nudb.dat', 'nudb.key'])
  })
})

test('the external sort is a stable sort, whatever the size of its runs', () => {
  const record = fc.tuple(
    fc.uint8Array({ minLength: 6, maxLength: 6, max: 1 }),
    fc.oneof(fc.uint8Array(), fc.constant(new Uint8Array(20_000))),
  )
  const folder = scratchDir()
  const runBytes = fc.constantFrom(64, 50_000, 5_000_000)
  fc.assert(
    fc.property(fc.array(record, { size: 'medium' }), runBytes, (records, bytes) => {
      const sort = new ExternalSort(join(folder, 'runs'), 6, bytes)
      for (const [key, value] of records) sort.add(key, value)
      const text = (...parts) => Buffer.concat(parts).toString('latin1')
      expect(Array.from(sort.sorted(), (sorted) => text(sorted))).toEqual(
        records.toSorted(([a], [b]) => Buffer.compare(a, b)).map((parts) => text(...parts)),
      )
      sort.close()
      expect(readdirSync(folder)).toEqual([])
    }),
    { numRuns: 40 },
  )
})
