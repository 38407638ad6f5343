// Stores whose records lie together, and the kernel's hashing.
import * as fs from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { writeLedgerDb } from '../../dist/bench/generate/ledger-db.js'
import { openStore } from '#src/nodestore/backends.js'
import { NodeBatch } from '#src/shamap/node-batch.js'
import { SHAMap } from '#src/shamap/shamap.js'
import { Subtree } from '#src/shamap/subtree.js'
import { TreeWalk } from '#src/shamap/walk.js'
import { run } from '../cli/run.js'
import { NudbWriter } from '../nodestore/nudb-writer.js'
import { overwrite, readsOf } from '../nodestore/stores.js'
import { buildLedger, buildMap, bytesOf, hashOf, hex, keyOf, ZERO } from '../support/build.js'
import { filler } from '../support/database.js'
import { flipByte, scratchDir } from '../support/files.js'
import { anyLeaves } from '../support/trees.js'

function stepsOf(map, options, range = {}) {
  const steps = []
  const walk = new TreeWalk(map, range, options)
  for (let kind = walk.next(); kind; kind = walk.next()) {
    const payload =
      kind === 'hole' ? walk.hole.code : hex(walk.bytes.subarray(walk.start, walk.end))
    steps.push(`${kind} ${walk.level} ${walk.path} ${hex(walk.hash)} ${payload}`)
  }
  return steps.join('\n')
}

test("the kernel's hashes are Node's at every length, and one wrong bit shows", () => {
  const source = Buffer.concat(Array.from({ length: 40 }, (_, n) => bytesOf(keyOf(n))))
  const batch = new NodeBatch()
  while (batch.ends.length < 701) batch.grow()
  batch.count = 701
  const lengthOf = (slot) => 1 + ((slot * 389) % 701)
  for (let slot = 0; slot < batch.count; slot++) {
    batch.hashes.set(bytesOf(hashOf(source.subarray(3, 3 + lengthOf(slot)))), 32 * slot)
    batch.put(slot, source, 3, 3 + lengthOf(slot))
  }
  const slots = Array.from({ length: batch.count }, (_, slot) => slot)
  batch.check(true)
  expect(slots.filter((slot) => !batch.has(slot))).toEqual([])
  for (const slot of slots) {
    if (slot % 3 === 0) batch.hashes[32 * slot + (slot % 32)] ^= 1 << (slot % 8)
    if (slot % 3 === 1) batch.bytes[batch.starts[slot] + (slot % lengthOf(slot))] ^= 1 << (slot % 8)
  }
  batch.check(true)
  expect(slots.filter((slot) => batch.has(slot))).toEqual(slots.filter((slot) => slot % 3 === 2))
})

describe('a subtree that a store gives', () => {
  const subtree = new Subtree()

  function isTaken(payloads, path = '') {
    let length = 0
    const starts = Int32Array.from(
      payloads,
      (payload) => (length += payload.length) - payload.length,
    )
    const ends = starts.map((start, n) => start + payloads[n].length)
    const list = { count: payloads.length, length, bytes: Buffer.concat(payloads), starts, ends }
    return subtree.load(list, bytesOf(hashOf(payloads[0])), path, true)
  }

  test('is refused if a node is wrong, missing, added or out of order', () =>
    fc.assert(
      fc.property(anyLeaves, fc.nat(), fc.nat(), (leaves, pick, bit) => {
        const { store, nodes } = buildMap(leaves)
        fc.pre(nodes.length > 2)
        const payloads = nodes.map(({ hash }) => store.fetch(bytesOf(hash)))
        const at = 1 + (pick % (nodes.length - 2))
        const [payload, next] = payloads.slice(at)
        const flipped = payload.with(bit % payload.length, payload[bit % payload.length] ^ 1)
        const wrong = [
          payloads.with(at, flipped),
          payloads.toSpliced(at, 1),
          payloads.slice(0, -1),
          [...payloads, payload],
          payloads.toSpliced(at, 2, next, payload),
        ]
        expect([payloads, ...wrong].map((each) => isTaken(each))).toEqual([
          true,
          ...wrong.map(() => false),
        ])
      }),
    ))

  test('is refused if a leaf does not belong where it hangs', () => {
    const leaf = bytesOf(Buffer.from('MLN\0'), '00', 'AB3'.padEnd(64, '0'))
    const parentAt = (branch) =>
      bytesOf(Buffer.from('MIN\0'), ZERO.repeat(branch), hashOf(leaf), ZERO.repeat(15 - branch))
    const places = [['AB', 3], ['A', 11], ['AB', 2], ['AC', 3], ['BB', 3], ['A', 12]] // prettier-ignore
    const taken = places.map(([path, branch]) => isTaken([parentAt(branch), leaf], path))
    expect(taken).toEqual([true, true, false, false, false, false])
  })
})

describe('a NuDB store whose records lie together', () => {
  // With a book's long chain of nodes, and a leaf that is too large for the kernel.
  const ledger = buildLedger([
    ...filler(9000),
    ...['0', '1'].map((end) => ({ index: 'D'.repeat(63) + end, data: '110054' })),
    { index: 'E'.repeat(64), data: '110054'.padEnd(40_000, '7') },
  ])
  const { state, context } = ledger
  const objectOf = (hash) => ({ hash, payload: context.store.fetch(hash) })
  const objects = []
  for (const walk = new TreeWalk(state); walk.next();)
    objects.push(objectOf(Buffer.from(walk.hash)))
  const expected = stepsOf(state)
  const BYPASS = { isWhole: true, mayBypassIndex: true }

  function written(records, folder = join(scratchDir(), 'nudb')) {
    const header = objectOf(bytesOf(ledger.hash))
    new NudbWriter(folder, { buckets: 100 }).commit([header, ...records]).close()
    return folder
  }

  async function mapIn(path, kind = 'nudb') {
    const store = await openStore({ kind, path })
    onTestFinished(() => store.close())
    return new SHAMap(store, state.rootHash)
  }

  const childrenFirst = (placed) => [
    ...[...(placed.node.children?.() ?? [])].flatMap(({ branch }) =>
      childrenFirst(state.fetchChild(placed, branch)),
    ),
    objectOf(bytesOf(placed.node.hash)),
  ]
  const byHash = (a, b) => Buffer.compare(a.hash, b.hash)

  test.each([
    ['parents first', objects],
    ['parents last', childrenFirst(state.fetchRoot())],
    [
      'in commits, each in the order of its hashes',
      [0, 1, 2].flatMap((n) => objects.slice(5000 * n, 5000 * (n + 1)).sort(byHash)),
    ],
  ])('%s gives the same walk, and soon needs few reads', async (_, records) => {
    const map = await mapIn(written(records))
    expect(stepsOf(map, BYPASS)).toBe(expected)
    const range = { from: keyOf(1), to: 'F1'.padEnd(64, '3') }
    expect(stepsOf(map, BYPASS, range)).toBe(stepsOf(state, {}, range))
    for (const options of [BYPASS, { isWhole: true }]) {
      const { count } = await readsOf(() => expect(stepsOf(map, options)).toBe(expected))
      expect(count).toBeLessThan(objects.length / 30)
    }
  })

  test('takes from the other folder of a rotating store what later ledgers wrote there', async () => {
    const folder = scratchDir()
    written(
      objects.filter((_, n) => n % 200 !== 0),
      join(folder, 'rippledb.0001'),
    )
    written(
      objects.filter((_, n) => n % 200 === 0),
      join(folder, 'rippledb.0002'),
    )
    const map = await mapIn(folder, 'rotating')
    expect(stepsOf(map, BYPASS)).toBe(expected)
    const hash = bytesOf(state.fetchRoot().node.child(9))
    expect(map.store.fetchSubtree(hash, true)?.count).toBe(expected.match(/^\w+ \d+ 9/gm).length)
  })

  test('has the holes of a walk that reads node by node', async () => {
    const folder = written(objects.filter((_, n) => n % 3000 !== 2999))
    const data = join(folder, 'nudb.dat')
    const { size } = fs.statSync(data)
    for (let n = 10; n < 30; n++) flipByte(data, Math.floor((size * n) / 30) + n)
    const map = await mapIn(folder)
    const plain = stepsOf(
      new SHAMap({ fetch: (hash) => map.store.fetch(hash), locate() {} }, map.rootHash),
    )
    expect(plain.match(/^hole/gm).length).toBeGreaterThan(15)
    expect(stepsOf(map, { isWhole: true })).toBe(plain)
  })

  test('confirms records by sums, but none whose entry is wrong or in another bucket', async () => {
    const folder = written(objects)
    const keys = join(folder, 'nudb.key')
    const original = fs.readFileSync(keys)
    const entryIn = (bucket) => 4096 * (bucket + 1) + 8 + 18 * 5
    const entryAt = (at) => original.subarray(at, at + 18)
    flipByte(keys, entryIn(10) + 3) // Its offset.
    flipByte(keys, entryIn(20) + 12) // Its hash.
    overwrite(keys, entryIn(30), entryAt(entryIn(31)))
    overwrite(keys, entryIn(31), entryAt(entryIn(30)))
    const map = await mapIn(folder)
    const plain = stepsOf(
      new SHAMap({ fetch: (hash) => map.store.fetch(hash), locate() {} }, map.rootHash),
    )
    expect(plain.match(/^hole/gm).length).toBe(4)
    // By the second walk, the sums are complete from the start.
    for (let walk = 0; walk < 2; walk++) expect(stepsOf(map, { isWhole: true })).toBe(plain)
    const branch = [...'0123456789AB'].findIndex((it) => !plain.match(`\nhole \\d+ ${it}`))
    const subtree = map.store.fetchSubtree(bytesOf(state.fetchRoot().node.child(branch)), false)
    expect(subtree.unconfirmed.count).toBeLessThan(subtree.count / 10)
  })

  test('is not whole to verify if its key file has lost a record that is still there', async () => {
    const folder = written(objects)
    writeLedgerDb(join(folder, '../ledger.db'), [ledger.header])
    const { hash } = objects.findLast(({ payload }) => payload.length < 99)
    const { offset } = (await mapIn(folder)).store.locate(hash)
    const keys = join(folder, 'nudb.key')
    const entry = Buffer.alloc(6)
    entry.writeUIntBE(offset, 0, 6)
    overwrite(keys, fs.readFileSync(keys).indexOf(entry) + 12, Buffer.alloc(6))
    for (const flags of [[], ['--deep']]) {
      const { status, stdout } = await run(['verify', join(folder, '..'), '--json', ...flags])
      expect([status, stdout]).toEqual([3, expect.stringContaining(hex(hash))])
    }
    expect(stepsOf(await mapIn(folder), BYPASS)).toBe(expected)
  })
})
