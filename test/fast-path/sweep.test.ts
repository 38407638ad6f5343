import fc from 'fast-check'
import { expect, test } from 'vitest'
import { boundsOf } from '#src/shamap/key-range.js'
import { ReadAhead } from '#src/shamap/read-ahead.js'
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
