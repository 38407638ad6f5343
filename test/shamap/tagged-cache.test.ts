import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SHAMap, TaggedCache } from '#src/index.js'
import { buildTree, keyOf } from '../support/build.js'
import { errorLike } from '../support/trees.js'

const nodeOf = (n, size = 400) => ({ hash: keyOf(n), payload: new Uint8Array(size) })

function cacheFor(count, options = {}) {
  const probe = new TaggedCache()
  probe.canonicalize(nodeOf(0))
  return new TaggedCache({ maxBytes: count * probe.stats.bytes, ...options })
}

test('keeps one object for each hash, and counts hits and misses', () => {
  const cache = new TaggedCache()
  const first = nodeOf(1)
  expect(cache.get(first.hash)).toBeUndefined()
  cache.canonicalize(first)
  expect(cache.canonicalize(nodeOf(1))).toBe(first)
  expect(cache.get(first.hash)).toBe(first)
  expect(cache.stats).toMatchObject({ hits: 1, misses: 1, nodes: 1, evictions: 0 })
})

test('drops the oldest node that was not used again', () => {
  const cache = cacheFor(4)
  for (const n of [1, 2, 3, 4]) cache.canonicalize(nodeOf(n))
  cache.get(keyOf(1))
  cache.canonicalize(nodeOf(5))
  expect([1, 2, 3, 4, 5].filter((n) => cache.has(keyOf(n)))).toEqual([1, 3, 4, 5])
})

test('sweep drops what has gone unused for too long', () => {
  let now = 0
  const cache = new TaggedCache({ maxAge: 10, clock: () => now })
  for (const n of [1, 2]) cache.canonicalize(nodeOf(n))
  now = 8
  cache.get(keyOf(2))
  now = 11
  expect([cache.sweep(), cache.has(keyOf(1)), cache.has(keyOf(2))]).toEqual([1, false, true])
})

test('never goes over its budget, and its sums stay right', () => {
  const actions = fc.array(fc.tuple(fc.nat(2), fc.nat(12), fc.nat(6000)), { minLength: 60 })
  fc.assert(
    fc.property(fc.nat(12_000), actions, (maxBytes, actions) => {
      const cache = new TaggedCache({ maxBytes })
      for (const [action, n, size] of actions) {
        if (action === 0) cache.get(keyOf(n))
        else cache.canonicalize(nodeOf(n, size), { protect: action === 1 })
        if (cache.stats.bytes > maxBytes) return false
      }
      cache.clear()
      return cache.stats.bytes === 0 && cache.stats.nodes === 0
    }),
  )
})

test('a node too large for the budget does not flush the others', () => {
  const cache = cacheFor(4)
  cache.canonicalize(nodeOf(1))
  cache.canonicalize(nodeOf(2, 100_000))
  expect([cache.has(keyOf(1)), cache.has(keyOf(2))]).toEqual([true, false])
})

test('a full walk leaves the upper levels, and maps share their nodes', () => {
  const { store, rootHash, nodes } = buildTree(
    Array.from({ length: 3000 }, (_, n) => [keyOf(n), '00']),
  )
  const cache = cacheFor(500)
  const [map, twin] = [0, 1].map(() => new SHAMap(store, rootHash, { cache }))
  expect([...map.keys()]).toHaveLength(3000)
  expect(cache.stats.evictions).toBeGreaterThan(3000)
  expect(nodes.filter(({ level, key, hash }) => level <= 2 && !key && !cache.has(hash))).toEqual([])
  expect(twin.fetchRoot().node).toBe(map.fetchRoot().node)
})

test.each([{ maxBytes: -1 }, { maxBytes: NaN }, { maxAge: -1 }])('refuses %o', (options) => {
  expect(() => new TaggedCache(options)).toThrow(errorLike('INVALID_ARGUMENT'))
})
