import fc from 'fast-check'
import { expect, test } from 'vitest'
import { applyChanges, MemoryStore, openDatabase, SHAMap, SHAMapBuilder } from '#src/index.js'
import { databaseOf, describeStores } from '../support/corpus.js'

const hex = (bytes) => Buffer.from(bytes).toString('hex').toUpperCase()

function build(items, store = new MemoryStore()) {
  const nodes = []
  const builder = new SHAMapBuilder({
    onNode: (hash, payload) => {
      expect(store.put(payload)).toBe(hex(hash))
      nodes.push(hex(hash))
    },
  })
  for (const key of [...items.keys()].sort()) builder.add(key, items.get(key))
  return { map: new SHAMap(store, builder.finish()), nodes }
}

describeStores(['sample', 'edge'], (name) => {
  test("rebuilds the server's roots, from items and from changes", async () => {
    const db = await openDatabase(databaseOf(name))
    const ledgers = [...db.ledgers({ to: 43 })]
    const state = new SHAMapBuilder()
    for (const [key, value] of db.ledger().state) state.add(key, value)
    expect(state.finish()).toBe(db.ledger().header.account_hash)

    const transactions = new SHAMapBuilder({ tree: 'transactions' })
    for (const [i, ledger] of ledgers.entries()) {
      for (const [key, value] of ledger.transactionTree) transactions.add(key, value)
      expect(transactions.finish()).toBe(ledger.header.transaction_hash)
      const before = ledgers.at(i - 1).state
      const changes = [...before.diff(ledger.state)].map(({ key, after }) => [key, after?.value])
      expect(applyChanges(before, changes)).toBe(ledger.header.account_hash)
    }
    await db.close()
  })
})

// Few distinct digits, so that keys repeat and share prefixes of every length.
const digit = fc.constantFrom('0', '7', 'F')
const key = fc
  .tuple(digit, digit, fc.constantFrom(0, 5, 6, 61), digit)
  .map(([a, b, run, c]) => (a + b + '0'.repeat(run) + c).padEnd(64, '0'))
const value = fc.uint8Array({ minLength: 1, maxLength: 1, max: 1 })

test('changes give the root of the same content built afresh, and emit just the new nodes', () => {
  const changes = fc.array(fc.tuple(key, fc.option(value, { nil: undefined, freq: 2 })), {
    maxLength: 40,
  })
  fc.assert(
    fc.property(fc.array(fc.tuple(key, value), { maxLength: 20 }), changes, (items, batch) => {
      const before = build(new Map(items))
      const content = new Map([...new Map([...items, ...batch])].filter(([, bytes]) => bytes))
      const after = build(content)
      const emitted = []
      const root = applyChanges(before.map, batch, { onNode: (hash) => emitted.push(hex(hash)) })
      expect(root).toBe(after.map.rootHash)
      expect(emitted.sort()).toEqual(after.nodes.filter((n) => !before.nodes.includes(n)).sort())
      expect(new Map(after.map)).toEqual(content)
    }),
  )
})

test('refuses a key that repeats or goes back, and can go on afterwards', () => {
  const [low, high] = ['1', '2'].map((first) => first.padEnd(64, '0'))
  const builder = new SHAMapBuilder()
  builder.add(high, Uint8Array.of(1))
  for (const bad of [low, high]) {
    expect(() => builder.add(bad, Uint8Array.of(1))).toThrow(/ascending order/)
  }
  expect(builder.finish()).toBe(build(new Map([[high, Uint8Array.of(1)]])).map.rootHash)
  expect(builder.finish()).toBe('0'.repeat(64))
})
