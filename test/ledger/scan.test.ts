import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { NodeError, NotFoundError, scanLedger } from '#src/index.js'
import { buildLedger, buildTree, keyOf } from '../support/build.js'
import { openForTest, writeDatabase } from '../support/database.js'
import { SAMPLE } from '../support/files.js'
import { anyLeaves, anyRange, anyVersion, damage, errorLike, inRange } from '../support/trees.js'

const TASK = new URL('./scan-task.js', import.meta.url)
const THREADS = { jobs: 2, threadsFrom: 0, partEntries: 40 }

async function scanned(ledger, options, task = TASK) {
  const parts = []
  for await (const part of scanLedger(ledger, task, options)) parts.push(part)
  return parts
}

const forLedgers = (arbitrary, check) =>
  fc.assert(
    fc.asyncProperty(
      anyLeaves,
      anyVersion,
      fc.integer({ min: 1, max: 5 }),
      arbitrary,
      (leaves, version, partEntries, value) => {
        const tree = buildTree(leaves, { version })
        const entries = leaves.map(([index, data]) => ({ index, data }))
        const ledger = buildLedger(entries, { version, store: tree.store })
        return check({ ...tree, ledger, keys: leaves.map(([key]) => key) }, partEntries, value)
      },
    ),
    { numRuns: 40 },
  )

describe('in tiny parts of a skewed tree', () => {
  test('gives the keys of any range', () =>
    forLedgers(anyRange, async ({ ledger, keys }, partEntries, range) => {
      const parts = await scanned(ledger, { ...range, partEntries })
      expect(parts.flat()).toEqual(inRange(keys, range))
      expect(Math.max(0, ...parts.map(({ length }) => length))).toBeLessThanOrEqual(2 * partEntries)
    }))

  test('gives every node and every hole once', () =>
    forLedgers(fc.array(fc.nat(), { maxLength: 3 }), async (tree, partEntries, picks) => {
      const holes = damage(tree, picks)
      const met = []
      const onHole = ({ path }) => met.push(path)
      const parts = await scanned(tree.ledger, { partEntries, onHole, argument: { nodes: true } })
      const left = tree.nodes.filter(
        (node) => !holes.some(({ path }) => node.path.startsWith(path)),
      )
      expect(parts.flat()).toEqual(left.map(({ hash }) => hash.toLowerCase()))
      expect(met).toEqual(holes.map(({ path }) => path))
    }))
})

test('a node that is lost after the first part read it is not passed over', async () => {
  const ledger = buildLedger(
    Array.from({ length: 64 }, (_, n) => ({ index: keyOf(n), data: '00' })),
  )
  const { store, cache } = ledger.context
  const onProgress = () => {
    store.delete(ledger.header.account_hash)
    cache.clear()
  }
  await expect(scanned(ledger, { partEntries: 4, onProgress })).rejects.toThrow(
    errorLike('NODE_MISSING'),
  )
})

describe('on threads', () => {
  const sample = async () => (await openForTest(SAMPLE)).ledger()

  test('the parts are those of one thread, and progress rises to 1', async () => {
    const ledger = await sample()
    const progress = []
    const options = { ...THREADS, type: ['offer', 'dir'] }
    const parts = await scanned(ledger, {
      ...options,
      jobs: 3,
      onProgress: (p) => progress.push(p),
    })
    expect(parts).toEqual(await scanned(ledger, { ...options, jobs: 1 }))
    const wanted = (key) => /^(Offer|DirectoryNode)$/.test(ledger.get(key).type)
    expect(parts.flat()).toEqual([...ledger.state.keys()].filter(wanted))
    expect(progress).toEqual(progress.toSorted((a, b) => a.fraction - b.fraction))
    expect(progress.at(-1)).toEqual({ fraction: 1, count: 1543 })
  })

  test('holes of a version 2 tree arrive typed and in order', async () => {
    const leaves = Array.from({ length: 300 }, (_, n) => [keyOf(n), '00'])
    const { nodes } = buildTree(leaves, { version: 2 })
    const built = buildLedger(
      leaves.map(([index, data]) => ({ index, data })),
      { version: 2 },
    )
    const [first, second] = ['3', 'C'].map((path) => nodes.find((node) => node.path === path))
    const ledger = (
      await openForTest(writeDatabase([built], { omit: [first.hash], flip: [second.hash] }))
    ).ledger()
    const holes = []
    const parts = await scanned(ledger, {
      ...THREADS,
      partEntries: 4,
      onHole: (hole) => holes.push(hole),
    })
    expect(parts.flat()).toEqual([...built.state.keys()].filter((key) => !/^[3C]/.test(key)))
    expect(holes.map((hole) => [hole instanceof NodeError, hole.code, hole.hash])).toEqual([
      [true, 'NODE_MISSING', first.hash],
      [true, 'NODE_CORRUPT', second.hash],
    ])
    await expect(scanned(ledger, THREADS)).rejects.toThrow(errorLike('NODE_MISSING'))
  })

  test("a task's error keeps its class, and a thread's death is an error", async () => {
    const ledger = await sample()
    const key = ledger.state.succ('8'.repeat(64))
    await expect(scanned(ledger, { ...THREADS, argument: { failAt: key } })).rejects.toThrow(
      NotFoundError,
    )
    await expect(scanned(ledger, { ...THREADS, argument: { exitAt: key } })).rejects.toThrow(
      /exited with 7/,
    )
  })

  test('an abort throws its reason', async () => {
    const controller = new AbortController()
    const onProgress = () => controller.abort(new Error('enough'))
    await expect(
      scanned(await sample(), { ...THREADS, signal: controller.signal, onProgress }),
    ).rejects.toThrow('enough')
  })
})

test('a bad task or number of jobs is refused', async () => {
  const ledger = buildLedger([])
  await expect(scanned(ledger, {}, 'no-such-task.js')).rejects.toThrow(
    errorLike('INVALID_ARGUMENT', /Cannot load/),
  )
  await expect(scanned(ledger, { jobs: 0 })).rejects.toThrow(errorLike('INVALID_ARGUMENT', /jobs/))
})
