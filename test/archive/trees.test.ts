// An archive against trees that were built the obvious way, with keys that crowd and regions that split.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { applyPatch } from '#src/archive/versions.js'
import { ByteSink } from '#src/bytes/sink.js'
import { openDatabase } from '#src/index.js'
import { NodeId } from '#src/shamap/node-id.js'
import { TreeWalk } from '#src/shamap/walk.js'
import { writePatch } from '#src/snapshot/archive/patch.js'
import { buildLedger, bytesOf, hashOf, hex, keyOf, uint } from '../support/build.js'
import { buildChain, filler, openForTest } from '../support/database.js'
import { anyKey } from '../support/trees.js'
import { manifestOf, newFolder, stepOf, TINY, write } from './support.js'

function nodesOf(map) {
  const nodes = []
  for (let walk = new TreeWalk(map), kind; (kind = walk.next());) {
    if (kind === 'hole') throw walk.hole
    nodes.push([walk.path, hex(walk.hash), hex(walk.bytes.subarray(walk.start, walk.end))])
  }
  return nodes
}

const key = fc.oneof(anyKey, fc.nat(60).map(keyOf))
const value = fc.tuple(fc.nat(3), fc.constantFrom(0, 40, 600)).map(
  ([n, length]) =>
    uint(n, 4) +
    keyOf(length)
      .repeat(20)
      .slice(0, 2 * length),
)
const anyLedger = fc.record({
  puts: fc.array(fc.tuple(key, value), { maxLength: 25 }),
  /** Removes the keys that start with these digits. */
  removes: fc.array(fc.constantFrom('0', '00', '7A', 'F', 'FF', '1', '8', 'C', ''), {
    maxLength: 2,
  }),
  endsRun: fc.boolean(),
  withTree: fc.boolean(),
})

test('every node of every ledger comes back, however the ledgers were added', async () => {
  let withSlots = 0
  const histories = fc.array(anyLedger, { minLength: 2, maxLength: 14, size: 'max' })
  await fc.assert(
    fc.asyncProperty(histories, fc.infiniteStream(fc.nat()), async (history, picks) => {
      const state = new Map()
      const ledgers = []
      const runs = [[]]
      for (const { puts, removes, endsRun, withTree } of history) {
        for (const start of removes.filter((digits) => digits || ledgers.length % 4 === 3)) {
          for (const old of [...state.keys()]) if (old.startsWith(start)) state.delete(old)
        }
        for (const [index, data] of puts) state.set(index, { index, data })
        const parent = ledgers.at(-1)
        ledgers.push(buildLedger(state.values(), { parent }))
        runs.at(-1).push(stepOf(ledgers.at(-1), parent, { withTree }))
        if (endsRun) runs.push([])
      }
      const folder = newFolder()
      for (const steps of runs) await write(folder, steps, { limits: TINY })

      const database = await openDatabase(folder, { cache: { maxBytes: 0 } })
      try {
        const { archive } = database.store
        withSlots += Number(archive.segmentWith(ledgers.at(-1).sequence, 1).slots.length > 0)
        // Forwards, and then in jumps, since regions move from ledger to ledger.
        const order = [
          ...ledgers,
          ...ledgers.map(() => ledgers[picks.next().value % ledgers.length]),
        ]
        for (const { sequence, state: expected } of order) {
          const { state: found } = database.ledger(sequence)
          const nodes = nodesOf(expected)
          expect(nodesOf(found)).toEqual(nodes)
          for (const [path, hash, payload] of nodes.slice(-5)) {
            expect(hex(found.fetchNode(hash, new NodeId(path)).payload)).toBe(payload)
          }
        }
      } finally {
        await database.close()
      }
    }),
    { numRuns: Number(process.env.RUNS ?? 25) },
  )
  expect(withSlots).toBeGreaterThan(10)
})

test('a state that grows from nothing is cut as it grows', async () => {
  const chain = buildChain(30, (earlier) => filler(1 + 60 * earlier.length))
  const steps = chain.map((ledger, i) => stepOf(ledger, chain[i - 1]))
  const { store } = await openForTest(await write(newFolder(), steps, { limits: TINY }))
  const { sequence, header } = chain.at(-1)
  const regions = store.archive.tree(sequence, 'state', header.account_hash)
  const root = regions.above('')
  expect(root.find('A') && root.slotDepth).toBe(1)
  const below = regions.at('A', root.foundHash())
  const depths = [...'0123456789ABCDEF'].map((digit) => below.find(`A${digit}`) && below.slotDepth)
  expect(depths).toContain(2)
})

test('an entry that changes in every ledger is stored as patches, and read in any order', async () => {
  const hashes = Array.from({ length: 900 }, (_, n) => keyOf(n))
  const chain = buildChain(600, ({ length }) => [
    { index: keyOf('list'), data: uint(length, 4) + hashes.slice(length, length + 256).join('') },
  ])
  const folder = await write(
    newFolder(),
    chain.map((ledger, i) => stepOf(ledger, chain[i - 1])),
  )
  expect(manifestOf(folder).sizes.state).toBeLessThan(60_000)
  const database = await openForTest(folder)
  for (const at of [599, 0, 256, 257, 255, 1, 513, 512, 300]) {
    const found = database.ledger(chain[at].sequence).state.get(keyOf('list'))
    expect(hex(found)).toBe(hex(chain[at].state.get(keyOf('list'))))
  }
})

test('a key is stored if the entry does not imply it', async () => {
  const account = `110061${'22'.repeat(60)}${keyOf(1).slice(0, 40)}`
  const implied = hashOf('0061', account.slice(-40))
  const ledger = buildLedger([implied, keyOf(2)].map((index) => ({ index, data: account })))
  const database = await openForTest(await write(newFolder(), [stepOf(ledger)]))
  expect([...database.ledger().state.keys()]).toEqual([implied, keyOf(2)].sort())
})

test('a patch makes the new value from the old', () => {
  const piece = fc.nat(12).map((n) => keyOf(n).slice(0, 2 * [1, 7, 32][n % 3]))
  const bytes = fc.array(piece, { maxLength: 30 }).map((pieces) => bytesOf(...pieces))
  fc.assert(
    fc.property(bytes, bytes, (old, fresh) => {
      const sink = new ByteSink(64)
      writePatch(sink, old, fresh)
      expect(hex(applyPatch(old, sink.take(), Error))).toBe(hex(fresh))
    }),
    { numRuns: 500 },
  )
})
