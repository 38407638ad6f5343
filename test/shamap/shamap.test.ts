import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { MemoryStore, NodeId, SHAMap, StoreError } from '#src/index.js'
import { TreeWalk } from '#src/shamap/walk.js'
import { buildMap, bytesOf, hashOf, hex, keyOf, ZERO } from '../support/build.js'
import {
  anyKey,
  anyLeaves,
  anyRange,
  anyVersion,
  damage,
  errorLike,
  inRange,
  mapOf,
} from '../support/trees.js'

const forMaps = (arbitrary, check) =>
  fc.assert(
    fc.property(anyLeaves, anyVersion, arbitrary, (leaves, version, value) => {
      check(mapOf(leaves, version), value, leaves)
    }),
    { numRuns: 40 },
  )
const few = (arbitrary) => fc.array(arbitrary, { minLength: 6, maxLength: 6 })

function walked(map, range) {
  const walk = new TreeWalk(map, range)
  const seen = []
  for (let kind = walk.next(); kind; kind = walk.next()) {
    const about = kind === 'hole' ? { code: walk.hole.code, path: walk.hole.path } : {}
    const key = kind === 'leaf' ? walk.key : undefined
    seen.push({ kind, key, hash: hex(walk.hash), level: walk.level, ...about })
  }
  return seen
}

describe('agrees with a sorted array', () => {
  test('get, succ and pred', () => {
    forMaps(few(fc.tuple(anyKey, anyKey)), ({ map, keys }, probes, leaves) => {
      expect([map.first(), map.last()]).toEqual([keys[0], keys.at(-1)])
      for (const [key, last] of [...probes, ...keys.map((key, i) => [key, keys[i + 1] ?? ZERO])]) {
        expect([map.has(key), map.succ(key), map.succ(key, last), map.pred(key)]).toEqual([
          keys.includes(key),
          keys.find((other) => other > key),
          keys.find((other) => other > key && other < last),
          keys.findLast((other) => other < key),
        ])
      }
      expect(keys.map((key) => [key, hex(map.get(key.toLowerCase()))])).toEqual(leaves)
    })
  })

  test('ranges, both ways, by cursor and by walk', () => {
    forMaps(few(anyRange), ({ map, keys }, ranges, leaves) => {
      expect([...map].map(([key, value]) => [key, hex(value)])).toEqual(leaves)
      expect([...map.values()].map(hex)).toEqual(leaves.map(([, value]) => value))
      for (const range of [...ranges, { from: keys[1], to: keys.at(-1) }]) {
        const expected = inRange(keys, range)
        expect([...map.keys(range)]).toEqual(expected)
        expect([...map.keys({ ...range, reverse: true })]).toEqual(expected.toReversed())
        expect(walked(map, range).flatMap(({ key }) => key ?? [])).toEqual(expected)
      }
    })
  })

  test('any sequence of cursor moves', () => {
    const steps = ['next', 'next', 'previous', 'previous', 'first', 'last', 'seek', 'seekBefore']
    const moves = fc.array(fc.tuple(fc.constantFrom(...steps), anyKey), { minLength: 40 })
    forMaps(fc.tuple(anyRange, moves), ({ map, keys: all }, [range, moves]) => {
      const keys = inRange(all, range)
      const cursor = map.cursor(range)
      let at
      for (const [move, key] of moves) {
        const below = keys.filter((other) => other < key).length
        at = {
          next: Math.min((at ?? -1) + 1, keys.length),
          previous: Math.max((at ?? keys.length) - 1, -1),
          first: 0,
          last: keys.length - 1,
          seek: below,
          seekBefore: below - 1,
        }[move]
        expect(cursor[move](key)?.key).toBe(keys[at])
        expect(cursor.leaf?.key).toBe(keys[at])
      }
    })
  })

  test('levels, and the nodes of a walk', () => {
    forMaps(fc.constantFrom(0, 1, 2, 3, 41, 64, 65), ({ map, nodes }, depth) => {
      expect([...map.level(depth)].map(({ node }) => node.hash)).toEqual(
        nodes.filter(({ level }) => level === depth).map(({ hash }) => hash),
      )
      expect(walked(map).map(({ hash, level }) => hash + level)).toEqual(
        nodes.map(({ hash, level }) => hash + level),
      )
    })
  })

  test('diff, also between trees of different versions', () => {
    forMaps(
      fc.tuple(anyLeaves, anyVersion, fc.nat(24)),
      ({ map }, [added, version, cut], leaves) => {
        const [before, after] = [
          new Map(leaves),
          new Map([...leaves.slice(cut % 4), ...added.slice(cut)]),
        ]
        const expected = [...new Set([...before.keys(), ...after.keys()])]
          .sort()
          .map((key) => [key, before.get(key), after.get(key)])
          .filter(([, a, b]) => a !== b)
        const changes = [...map.diff(buildMap(after, { version }).map)]
        const valueOf = (leaf) => leaf && hex(leaf.value)
        expect(changes.map((c) => [c.key, valueOf(c.before), valueOf(c.after)])).toEqual(expected)
      },
    )
  })
})

describe('a damaged tree', () => {
  const picks = fc.array(fc.nat(), { minLength: 1, maxLength: 4 })

  test('is walked past each hole, and a cursor meets the same ones', () => {
    forMaps(picks, (tree, picks) => {
      const holes = damage(tree, picks)
      const expected = [
        ...holes.map(({ path, code }) => `${path} ${code}`),
        ...tree.keys.filter((key) => !holes.some(({ path }) => key.startsWith(path))),
      ].sort()
      const seen = walked(tree.map).filter(({ kind }) => kind !== 'inner')
      expect(seen.map(({ key, path, code }) => key ?? `${path} ${code}`)).toEqual(expected)

      const cursor = tree.map.cursor()
      const step = () => {
        try {
          return cursor.next()?.key
        } catch (error) {
          return `${error.path} ${error.code}`
        }
      }
      expect([...expected, 'end'].map(step)).toEqual([...expected, undefined])
    })
  })

  test('never says that a lost key is absent', () => {
    forMaps(picks, (tree, picks) => {
      const holes = damage(tree, picks)
      for (const key of tree.keys) {
        const hole = holes.find(({ path }) => key.startsWith(path))
        if (!hole) expect(tree.map.has(key)).toBe(true)
        else {
          const { code, hash, path } = hole
          expect(() => tree.map.get(key)).toThrow(expect.objectContaining({ code, hash, path }))
        }
      }
    })
  })

  test('is not read outside the range asked for', () => {
    const { map, store, nodes } = buildMap(['1', '5', '9'].map((digit) => [digit.repeat(64), '00']))
    for (const { hash, path } of nodes) if (path === '1' || path === '9') store.delete(hash)
    const range = { from: '2'.padEnd(64, '0'), to: '9'.padEnd(64, '0') }
    expect([...map.keys(range)]).toEqual(['5'.repeat(64)])
    expect(walked(map, range).map(({ kind }) => kind)).toEqual(['inner', 'leaf'])
  })
})

describe('nodes', () => {
  const inner = (child, ...rest) =>
    bytesOf(Buffer.from(rest.length ? 'INR\0' : 'MIN\0'), child, ZERO.repeat(15), ...rest)
  const leaf = (key) => bytesOf(Buffer.from('MLN\0'), '00', key)

  test('the empty map has no nodes and no keys', () => {
    const map = new SHAMap(new MemoryStore(), ZERO)
    expect([map.fetchRoot(), map.get(ZERO), map.succ(ZERO), [...map], walked(map)]).toEqual([
      ...[undefined, undefined, undefined],
      ...[[], []],
    ])
  })

  test('fetchNode throws where tryFetchNode gives undefined, and both give one object', () => {
    const { map, rootHash } = buildMap([[keyOf(1), '01']])
    expect(map.tryFetchNode(keyOf(2))).toBeUndefined()
    expect(() => map.fetchNode(keyOf(2))).toThrow(errorLike('NODE_MISSING', new RegExp(keyOf(2))))
    expect(map.fetchNode(rootHash.toLowerCase())).toBe(map.tryFetchNode(bytesOf(rootHash)))
    const { node } = map.fetchRoot()
    const branch = parseInt(keyOf(1)[0], 16)
    expect(node.children()).toEqual([
      { branch, hash: hashOf(Buffer.from('MLN\0'), '01', keyOf(1)) },
    ])
    expect([-1, 16, branch + 0.5, NaN].map((n) => node.child(n))).toEqual(Array(4).fill(undefined))
  })

  test.each([
    ['a leaf as the root', (store) => store.put(leaf(ZERO))],
    ['a leaf under the wrong branch', (store) => store.put(inner(store.put(leaf('F'.repeat(64)))))],
    ['a foreign prefix', (store) => store.put(inner(store.put(inner(ZERO, '02AB')), '00'))],
    [
      'a chain of more than 64 inner nodes',
      (store) =>
        Array(65)
          .fill(0)
          .reduce((child) => store.put(inner(child)), store.put(leaf(ZERO))),
    ],
  ])('%s is misplaced', (_, build) => {
    const store = new MemoryStore()
    const map = new SHAMap(store, build(store))
    expect(() => [...map]).toThrow(errorLike('NODE_MISPLACED'))
    expect(walked(map).at(-1).code).toBe('NODE_MISPLACED')
  })

  test('without verifying, a node that is its own child still ends the walk', () => {
    const store = new MemoryStore()
    const map = new SHAMap(store, store.put(inner(keyOf(1)), keyOf(1)), { verify: false })
    expect(() => map.first()).toThrow(errorLike('NODE_MISPLACED'))
  })

  test('a mutated node that escapes the hash check gives keys or a typed error', () => {
    forMaps(few(fc.nat()), ({ store, nodes, rootHash }, [pick, how, at, byte]) => {
      if (nodes.length === 0) return
      const { hash } = nodes[pick % nodes.length]
      const payload = store.fetch(bytesOf(hash))
      const place = [at % payload.length, at % 4, payload.length - 1 - (at % 34)][byte % 3]
      const mutants = [
        payload.subarray(0, place),
        payload.with(place, byte),
        bytesOf(payload, '00'),
      ]
      store.put(mutants[how % 3], hash)
      const map = new SHAMap(store, rootHash, { verify: false })
      const seen = walked(map)
      if (seen.some(({ kind }) => kind === 'hole')) expect(() => [...map]).toThrow(StoreError)
      else expect([...map.keys()]).toEqual(seen.flatMap(({ key }) => key ?? []))
    })
  })

  test('a NodeId names a range of keys', () => {
    const id = new NodeId('a').child(15)
    expect([id.path, id.depth, id.firstKey, id.lastKey]).toEqual([
      ...['AF', 2],
      ...['AF'.padEnd(64, '0'), 'A'.padEnd(64, 'F')],
    ])
    expect([id.contains('af'.repeat(32)), id.contains(ZERO)]).toEqual([true, false])
    expect(() => new NodeId('xyz')).toThrow(errorLike('INVALID_ARGUMENT'))
    expect(() => id.child(16)).toThrow(errorLike('INVALID_ARGUMENT', /16 is not a branch/))
  })
})
