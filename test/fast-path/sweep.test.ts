import { closeSync, existsSync } from 'node:fs'
import { tmpdir } from 'node:os'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { openUnnamedFile } from '#src/files/unnamed-file.js'
import { boundsOf } from '#src/shamap/key-range.js'
import { ReadAhead, SpoolWriter } from '#src/shamap/read-ahead.js'
import { Sweep } from '#src/shamap/sweep.js'
import { TreeWalk } from '#src/shamap/walk.js'
import { buildMap, bytesOf, hashOf, hex, keyOf, ZERO } from '../support/build.js'
import { anyLeaves, anyRange, damage, inRange, mapOf } from '../support/trees.js'
import { SHAMap } from '#src/shamap/shamap.js'

const anyPicks = fc.array(fc.nat(), { maxLength: 2 })
const swept = (map, range, slots = 200) => new Sweep(map, slots).run([boundsOf(range)])

function walked(map, range, options) {
  const steps = []
  const walk = new TreeWalk(map, range, options)
  for (let kind = walk.next(); kind; kind = walk.next()) {
    steps.push([
      kind,
      walk.path,
      kind === 'hole' ? '' : hex(walk.bytes.subarray(walk.start, walk.end)),
    ])
  }
  return steps
}

test('a sweep counts the keys of a range, and gives up exactly when a walk meets a hole', () =>
  fc.assert(
    fc.property(anyLeaves, anyRange, anyPicks, (leaves, range, picks) => {
      const tree = mapOf(leaves, 1)
      damage(tree, picks)
      const hasHole = walked(tree.map, range).some(([kind]) => kind === 'hole')
      expect(swept(tree.map, range)).toBe(hasHole ? undefined : inRange(tree.keys, range).length)
    }),
  ))

test('a sweep gives up on a level that is too wide, a version 2 tree and a misplaced leaf', () => {
  const leaves = Array.from({ length: 100 }, (_, n) => [keyOf(n), '00'])
  const { map, store, nodes } = buildMap(leaves)
  expect([swept(map, {}), swept(map, {}, 50)]).toEqual([100, undefined])
  expect(swept(buildMap(leaves, { version: 2 }).map, {})).toBeUndefined()
  const { hash } = nodes.findLast(({ key }) => key)
  const root = bytesOf(Buffer.from('MIN\0'), hash, ZERO.repeat(15))
  expect(swept(new SHAMap(store, store.put(root, hashOf(root))), {})).toBeUndefined()
})

test('a walk gives the same with its nodes read ahead, and then needs only the root', () =>
  fc.assert(
    fc.property(anyLeaves, anyRange, anyRange, anyPicks, (leaves, range, other, picks) => {
      const tree = mapOf(leaves, 1)
      const isWhole = damage(tree, picks).length === 0
      const expected = walked(tree.map, range)
      const readAhead = new ReadAhead(tree.map)
      readAhead.load([other, range])
      for (const { hash } of isWhole ? tree.nodes.slice(1) : []) tree.store.delete(hash)
      expect(walked(new SHAMap(tree.store, tree.rootHash), range, { readAhead })).toEqual(expected)
    }),
    { numRuns: 20 },
  ))

test("a spool has all of each part's nodes, and a file that fails is given up", () => {
  const leaves = Array.from({ length: 2000 }, (_, n) => [keyOf(n), '00'.repeat(n % 400)])
  const { map, store, nodes, rootHash } = buildMap(leaves)
  const plan = { descriptor: openUnnamedFile(0, []), bits: 5, firstPart: 3, parts: 20 }
  const keyAt = (part) => (8 * part).toString(16).toUpperCase().padStart(2, '0').padEnd(64, '0')
  const rangeOf = (first, parts) => ({ from: keyAt(first), to: keyAt(first + parts) })
  function spooled() {
    const spool = new SpoolWriter(plan)
    new Sweep(map, 2000).run([boundsOf(rangeOf(3, 20))], (...node) => spool.add(...node))
    spool.finish()
    return spool
  }
  const { chunks, hasFailed } = spooled()
  const expected = chunks.map((_, n) => walked(map, rangeOf(3 + n, 1)))
  const readAhead = new ReadAhead(map)
  const bare = new SHAMap(
    { fetch: (hash) => (hex(hash) === nodes[0].hash ? store.fetch(hash) : undefined) },
    rootHash,
  )
  for (const [n, steps] of expected.entries()) {
    readAhead.loadSpooled({ descriptor: plan.descriptor, chunks: chunks[n] })
    expect(walked(bare, rangeOf(3 + n, 1), { readAhead })).toEqual(steps)
  }
  closeSync(plan.descriptor)
  plan.descriptor = 2 ** 20
  expect([hasFailed, spooled().hasFailed]).toEqual([false, true])
})

test('a spool goes neither where there is no room nor into the database', () => {
  expect(openUnnamedFile(2 ** 60, [])).toBeUndefined()
  expect(
    openUnnamedFile(
      0,
      [tmpdir(), '/var'].filter((folder) => existsSync(folder)),
    ),
  ).toBeUndefined()
})
