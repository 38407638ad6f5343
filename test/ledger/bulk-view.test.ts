import { describe, expect, it, vi } from 'vitest'
import { keylet, NodeError } from '#src/index.js'
import { KeyFinder, MAX_KEYS } from '#src/shamap/key-finder.js'
import { buildLedger, buildMap, bytesOf, hex, keyOf } from '../support/build.js'
import { describeStores } from '../support/corpus.js'
import { useDatabase } from '../queries/open.js'
import { listed } from '../queries/entries.js'

const finderOf = (map) => new KeyFinder(map, (value) => value.slice())
const hexOrNone = (value) => value && hex(value)

describeStores(['modern', 'rocksdb', 'rotating'], (name) => {
  const db = useDatabase(name)

  it('finds by itself every value that the tree has', () => {
    const { state } = db().ledger()
    const finder = finderOf(state)
    // Not in key order, as in a directory.
    const pairs = [...state].sort(([a], [b]) => (a.slice(60) < b.slice(60) ? -1 : 1))
    for (let batch; (batch = pairs.splice(0, MAX_KEYS)).length > 0;) {
      expect(finder.find(batch.map(([key]) => key)).map(hexOrNone)).toEqual(
        batch.map(([, v]) => hex(v)),
      )
    }
  })
})

it('finds nothing for an absent key, even beside a leaf that nearly has it', () => {
  const key = keyOf(1)
  const near = key.slice(0, 63) + (key.endsWith('0') ? '1' : '0')
  const { map } = buildMap([key, keyOf(2)].map((one) => [one, 'AB']))
  expect(
    finderOf(map)
      .find([near, key, keyOf(3), key])
      .map(hexOrNone),
  ).toEqual([undefined, 'AB', undefined, 'AB'])
})

it("turns between trees, and never takes one tree's kept node for another's", () => {
  const keys = Array.from({ length: 100 }, (_, n) => keyOf(n))
  const { map: before, store } = buildMap(keys.map((key) => [key, 'AB']))
  const values = keys.map((_, n) => (n % 10 ? 'AB' : 'CD'))
  const { map: after } = buildMap(
    keys.map((key, n) => [key, values[n]]),
    { store },
  )
  const finder = finderOf(before)
  for (const map of [before, after, before]) {
    expect(finder.use(map).find(keys).map(hexOrNone)).toEqual(
      map === after ? values : keys.map(() => 'AB'),
    )
  }
})

describe('a long directory', () => {
  const ROOT = keyOf('root')
  const entries = Array.from({ length: 300 }, (_, n) => ({
    index: keyOf(n),
    data: '11005422' + keyOf(n).slice(0, 8),
  }))
  const keys = entries.map(({ index }) => index)

  function read(ledger) {
    const seen = []
    try {
      for (const { key } of ledger.directoryEntries(ROOT)) seen.push(key)
    } catch (error) {
      return { seen, error }
    }
    return { seen }
  }

  /** A ledger whose store answers for the leaf of `key` with what `change` makes of its payload. */
  function spoiled(key, change) {
    const ledger = buildLedger(listed(ROOT, entries))
    const { store, cache } = ledger.context
    const { hash } = [...ledger.state.path(key)].at(-1).node
    const fetch = store.fetch.bind(store)
    cache.clear()
    vi.spyOn(store, 'fetch').mockImplementation((k) =>
      hex(k) === hash ? change(fetch(k)) : fetch(k),
    )
    return ledger
  }

  it.each([1, 2])('comes whole and in order from a tree of version %i', (version) => {
    expect(read(buildLedger(listed(ROOT, entries), { version }))).toEqual({ seen: keys })
  })

  it.each([
    ['a missing entry', keys[200], () => undefined, 200],
    ['a changed entry', keys[200], (bytes) => bytesOf(bytes).fill(0x55, 9, 10), 200],
    ['a missing page', keylet.directoryPage(ROOT, 6), () => undefined, 192],
  ])('gives all that comes before %s, and then its error', (_, key, change, count) => {
    const { seen, error } = read(spoiled(key, change))
    expect(seen).toEqual(keys.slice(0, count))
    expect(error).toBeInstanceOf(NodeError)
  })

  it('says which listed key is not in the ledger', () => {
    const { seen, error } = read(buildLedger(listed(ROOT, entries).toSpliced(200, 1)))
    expect(seen).toEqual(keys.slice(0, 200))
    expect(error.message).toContain(`it lists ${keys[200]}`)
  })

  it('costs a reader who stops early only a few reads', () => {
    const ledger = spoiled(keys[0], (bytes) => bytes)
    ledger.directoryEntries(ROOT).next()
    expect(ledger.context.store.fetch.mock.calls.length).toBeLessThan(10)
  })
})
