import { execFileSync } from 'node:child_process'
import { readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { ReadOnlyFile } from '#src/bytes/file.js'
import { kernelMemory } from '#src/bytes/kernel.js'
import { scanLedger } from '#src/index.js'
import { ReadHelper } from '#src/nodestore/reads/helper.js'
import { ReadList } from '#src/nodestore/reads/read-list.js'
import { buildLedger, hex } from '../support/build.js'
import { databaseOf } from '../support/corpus.js'
import { filler, leafOf, openForTest, writeDatabase } from '../support/database.js'
import { SAMPLE, scratchDir } from '../support/files.js'
import { slowDownReads } from './slow-clock.js'

const helpers = () =>
  execFileSync('ps', ['-A', '-o', 'ppid=,pid=,comm='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/ +/))
    .filter(([parent, , name]) => Number(parent) === process.pid && !name.endsWith('ps'))
    .map(([, pid]) => Number(pid))

describe.skipIf(process.platform === 'win32')('a scan whose threads wait for a disk', () => {
  const TASK = new URL('./slow-task.js', import.meta.url)
  const PLAIN_TASK = new URL('../ledger/scan-task.js', import.meta.url)

  async function scanned(ledger, task, options) {
    const [parts, holes] = [[], []]
    const onHole = ({ path }) => holes.push(path)
    for await (const part of scanLedger(ledger, task, { partEntries: 16, onHole, ...options })) {
      parts.push(part)
    }
    return { parts, holes }
  }

  const whole = buildLedger(filler(1000))
  const lost = leafOf(whole, whole.state.last())
  const threads = { jobs: 2, threadsFrom: 0 }

  test.each([
    ['spools an intact store', [], undefined, 'spooled'],
    [
      'spools a part of one',
      [],
      { from: '1A3'.padEnd(64, '7'), to: 'E'.padEnd(64, '1') },
      'spooled',
    ],
    ['spools up to a hole', [lost], undefined, 'spooled'],
    ['reads ahead in memory where a store is too large for that', [lost], undefined, 'readsAhead'],
  ])('%s, gives what one thread does, and leaves nothing', async (_, omit, range, way) => {
    const folder = writeDatabase([whole], { omit })
    if (way === 'readsAhead') truncateSync(join(folder, 'nudb/nudb.dat'), 2 ** 30)
    const temporary = scratchDir()
    vi.stubEnv('TMPDIR', temporary)
    onTestFinished(() => void vi.unstubAllEnvs())
    const ledger = (await openForTest(folder)).ledger()
    const plain = await scanned(ledger, PLAIN_TASK, {
      ...range,
      jobs: 1,
      argument: { nodes: true },
    })
    const options = { ...range, ...threads, argument: { claimsReads: 1 } }
    const { parts, holes } = await scanned(ledger, TASK, options)
    const ways = ['spooled', 'readsAhead'].filter((name) => parts.some((part) => part[name]))
    expect(ways).toEqual([way])
    expect(parts.map(({ nodes }) => nodes)).toEqual(plain.parts)
    expect([holes, holes.length]).toEqual([plain.holes, omit.length])
    expect([helpers(), readdirSync(temporary)]).toEqual([[], []])
  })

  test.each([
    ['sweeps an intact store', [], true],
    ['leaves a hole to the task', [lost], false],
  ])('and that only counts %s', async (_, omit, isSwept) => {
    const ledger = (await openForTest(writeDatabase([whole], { omit }))).ledger()
    const { parts, holes } = await scanned(ledger, TASK, {
      ...threads,
      argument: { claimsReads: 1 },
      resultOfCount: (entries) => ({ entries, isSwept: true }),
    })
    expect(parts.reduce((sum, { entries }) => sum + entries, 0)).toBe(1000 - omit.length)
    expect([parts.at(-1).isSwept === true, holes.length]).toEqual([isSwept, omit.length])
  })
})

describe.skipIf(process.platform === 'win32')('on a slow disk', () => {
  let restore
  beforeAll(() => void (restore = slowDownReads()))
  afterAll(() => restore())

  test.each(['sample', 'edge', 'rotating', 'interrupted', 'rocksdb', 'rocksdb-v6'])(
    'a batch of %s has what fetch gives',
    async (name) => {
      const db = await openForTest(name === 'sample' ? SAMPLE : databaseOf(name))
      const { state } = db.ledger()
      const nodes = [1, 2, 3, 4].flatMap((depth) => [...state.level(depth)]).map(({ node }) => node)
      const asked = vi.spyOn(ReadHelper.prototype, 'send')
      onTestFinished(() => asked.mockRestore())
      // The first passes teach it that reads are slow.
      for (let pass = 0; pass < 3; pass++) {
        const payloads = []
        db.store.fetchBatch({
          count: nodes.length,
          hashes: Buffer.from(nodes.map(({ hash }) => hash).join(''), 'hex'),
          has: (slot) => slot in payloads,
          put: (slot, source, start, end) => (payloads[slot] = hex(source.subarray(start, end))),
        })
        expect(payloads).toEqual(nodes.map(({ payload }) => hex(payload)))
      }
      expect(asked).toHaveBeenCalled()
    },
  )

  describe('a read list', () => {
    const contents = [0, 1].map((seed) =>
      Buffer.from(
        Uint32Array.from({ length: 2 ** 18 }, (_, i) => Math.imul(i + seed, 0x9e3779b1)).buffer,
      ),
    )
    const list = new ReadList()
    let files

    function expectPieces(pieces) {
      pieces.forEach(([file, offset, length], id) => list.add(files[file], offset, length, id))
      const wrong = new Set(pieces.keys())
      list.run((id, address, length) => {
        const [file, offset, wanted] = pieces[id]
        const got = kernelMemory.subarray(address, address + length)
        if (got.equals(contents[file].subarray(offset, offset + wanted))) wrong.delete(id)
      })
      expect([...wrong]).toEqual([])
    }

    const scattered = (count, length) =>
      Array.from({ length: count }, (_, i) => [i % 2, (i * 104_729) % 2 ** 20, length])

    beforeAll(() => {
      files = contents.map((content) => {
        const path = join(scratchDir(), 'file')
        writeFileSync(path, content)
        return new ReadOnlyFile(path)
      })
      return () => files.forEach((file) => file.close())
    })

    test('gives any pieces, cut where their file ends', () => {
      const piece = fc.tuple(fc.nat(1), fc.nat(2 ** 20 + 9), fc.constantFrom(1, 300, 4096, 2 ** 18))
      const asked = vi.spyOn(ReadHelper.prototype, 'send')
      onTestFinished(() => asked.mockRestore())
      fc.assert(fc.property(fc.array(piece, { maxLength: 60, size: 'max' }), expectPieces), {
        numRuns: 40,
      })
      expect(asked).toHaveBeenCalled()
    })

    test('gives more pieces than one request holds', () => expectPieces(scattered(20_000, 300)))

    test('is in step with its helper after a receiver has thrown', () => {
      for (const [file, offset, length] of scattered(20_000, 9))
        list.add(files[file], offset, length, 0)
      expect(() => list.run(() => JSON.parse(''))).toThrow(SyntaxError)
      expectPieces(scattered(50, 70))
    })

    test('reads a file that has been deleted', () => {
      rmSync(files[1].path)
      expectPieces(scattered(50, 70))
    })

    test('goes on alone when its helper dies', () => {
      expect(helpers()).toHaveLength(1)
      process.kill(helpers()[0], 'SIGKILL')
      expectPieces(scattered(50, 70))
      expect(ReadHelper.get()).toBeUndefined()
    })
  })
})
