import { spawn } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { extractLedgers, verifyLedgers } from '#src/index.js'
import { ArchiveWriter } from '#src/snapshot/archive/writer.js'
import { buildLedger, keyOf } from '../support/build.js'
import { CLI, shamap } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { buildChain, filler, openForTest } from '../support/database.js'
import { copyOf, fingerprint, flipByte, ROOT, scratchDir } from '../support/files.js'
import { errorLike } from '../support/trees.js'
import {
  archiveOf,
  filesOf,
  MANIFEST,
  manifestOf,
  newFolder,
  PACE,
  stepOf,
  TINY,
  write,
} from './support.js'

const SAMPLE = databaseOf('sample')
const sequencesIn = (database) => Array.from(database.ledgers(), ({ sequence }) => sequence)
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i)
const stepsOf = (chain) => chain.map((ledger, i) => stepOf(ledger, chain[i - 1]))
const finished = (folder) => fingerprint(folder).filter((line) => line.includes('.seg'))

async function expectSound(folder, sequences) {
  const database = await openForTest(folder)
  const checked = []
  for await (const { problems, ledgerSequence } of verifyLedgers(database)) {
    expect(problems).toEqual([])
    checked.push(ledgerSequence)
  }
  expect(checked).toEqual(sequences)
  return database
}

describe('adding to an archive', () => {
  test('spans may overlap, and no finished file changes', async () => {
    const folder = await archiveOf(SAMPLE, ['..20'])
    const before = finished(folder)
    await archiveOf(SAMPLE, ['10..30', '25..'], folder)
    expect(finished(folder)).toEqual(expect.arrayContaining(before))
    const whole = fingerprint(folder).slice(1)
    await archiveOf(SAMPLE, ['5..40'], folder)
    expect(fingerprint(folder).slice(1)).toEqual(whole)
    await expectSound(folder, range(1, 43))
  })

  test('the same ledgers give the same bytes', async () => {
    const [a, b] = [await archiveOf(SAMPLE, ['30..']), await archiveOf(SAMPLE, ['30..'])]
    expect(manifestOf(a)).toEqual(manifestOf(b))
  })

  test('after a gap it starts a new base and says so, and the gap can be filled', async () => {
    const notices = []
    const onNotice = (notice) => notices.push(notice)
    const folder = await archiveOf(SAMPLE, ['10..15', '30..35', '2..4'], newFolder(), { onNotice })
    expect(notices).toEqual([expect.stringMatching(/state of ledger 29.* 30 starts a new base/)])
    const { stdout } = shamap('info', folder, '--json')
    expect(JSON.parse(stdout).ledgers.complete_ledgers).toBe('2-4,10-15,30-35')
    await archiveOf(SAMPLE, ['2..'], folder, { onNotice })
    expect(notices).toHaveLength(1)
    expect(manifestOf(folder).stateRuns).toEqual([[2, 43]])
    await expectSound(folder, range(2, 43))
  })

  test('state and transactions can come later than the header', async () => {
    const folder = await archiveOf(SAMPLE, ['20..:2'], newFolder(), { state: false })
    const early = await openForTest(folder)
    expect(early.ledger(30).hasState()).toBe(false)
    expect(() => early.ledger(30).get(keyOf(1))).toThrow(errorLike('STATE_NOT_STORED'))
    await archiveOf(SAMPLE, ['20..30'], folder, { transactions: false })
    const source = await openForTest(SAMPLE)
    const busy = range(10, 14)
      .map((n) => 2 * n + 1)
      .find((n) => source.ledger(n).transactionTree.first())
    const middle = await openForTest(folder)
    expect(() => middle.ledger(busy).transactionTree).toThrow(errorLike('TRANSACTIONS_NOT_STORED'))
    await archiveOf(SAMPLE, ['20..'], folder)
    expect((await expectSound(folder, range(20, 43))).info().stores[0].archive.ledgers).toBe(24)
  })

  test('ledgers far apart, added in any order, are listed in order', async () => {
    const sequences = [5_000_000, 7, 4_294_967_295, 1024, 1022, 90_000, 1026, 3, 2048, 60_000]
    const folder = newFolder()
    for (const ledger_index of sequences) {
      await write(folder, [{ header: buildLedger([], { header: { ledger_index } }).header }])
    }
    const expected = sequences.toSorted((a, b) => a - b)
    const { finder } = await openForTest(folder)
    const listed = (...ends) => Array.from(finder.catalog.between(...ends), (it) => it.sequence)
    expect(listed(0, 2 ** 32 - 1)).toEqual(expected)
    expect(listed(8, 5_000_000, true)).toEqual(expected.slice(2, -1).reverse())
  })

  test('claims for accounts are kept, and joined', async () => {
    const folder = await write(newFolder(), stepsOf(buildChain(1)))
    const claim = { account: 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh', first: 1, last: 50 }
    for (const span of [claim, { ...claim, first: 40, last: 100 }]) {
      const writer = new ArchiveWriter(folder)
      writer.cover(span)
      await writer.commit()
      await writer.close()
    }
    const { finder } = await openForTest(folder)
    expect(finder.catalog.accountSpans()).toMatchObject([{ ...claim, last: 100 }])
  })

  test('after many small additions a lookup reads few tables', async () => {
    const chain = buildChain(90, ({ length }) => filler(400 + length, length))
    const folder = newFolder()
    for (const step of stepsOf(chain)) await write(folder, [step], { limits: TINY })
    const { segments, hashes } = manifestOf(folder)
    expect(Math.max(segments.length, hashes.length)).toBeLessThan(16)
    const database = await expectSound(folder, range(100, 189))
    for (const { sequence, hash } of chain) {
      const { entries, slots } = database.store.archive.segmentWith(sequence, 1)
      expect(Math.max(entries.length, slots.length)).toBeLessThan(20)
      expect(database.ledger(hash).sequence).toBe(sequence)
    }
  })

  test('merged indexes give each account its whole history', async () => {
    const folder = await archiveOf(
      SAMPLE,
      [...range(22, 43), ...range(2, 21)].map((n) => `${n}..${n}`),
      newFolder(),
      { state: false },
    )
    const [source, archive] = [await openForTest(SAMPLE), await openForTest(folder)]
    expect(manifestOf(folder).accounts.some(({ merges }) => merges > 0)).toBe(true)
    for (const { json } of source.ledger().entries({ type: 'AccountRoot' })) {
      for (const reverse of [false, true]) {
        const rowsOf = ({ transactionIndex }) => [
          ...transactionIndex.accountRows(json.Account, { low: 2, high: 43, reverse }),
        ]
        expect(rowsOf(archive)).toEqual(rowsOf(source))
      }
    }
  })
})

describe('what is refused leaves the archive as it was', () => {
  test.each(['..', '25..30', '44..'])('ledgers %s of another chain', async (ledgers) => {
    const folder = await archiveOf(SAMPLE, ['20..'])
    const before = fingerprint(folder).slice(1)
    await expect(archiveOf(databaseOf('modern'), [ledgers], folder)).rejects.toThrow(
      errorLike('OTHER_CHAIN'),
    )
    expect(fingerprint(folder).slice(1)).toEqual(before)
  })

  test('a ledger that does not give its roots, after which the right one is taken', async () => {
    const chain = buildChain(3)
    const [first, second, third] = stepsOf(chain)
    const writer = new ArchiveWriter(newFolder())
    const altered = errorLike('DUMP_ALTERED')
    const fewer = { leaves: [first.state.leaves[0].slice(1)] }
    await expect(writer.add({ ...first, state: fewer }, PACE)).rejects.toThrow(altered)
    await writer.add(first, PACE)
    await expect(writer.add({ ...second, state: third.state }, PACE)).rejects.toThrow(altered)
    const transactions = first.state.leaves[0]
    await expect(writer.add({ ...second, transactions }, PACE)).rejects.toThrow(altered)
    const header = { ...second.header, close_time: 1 }
    await expect(writer.add({ ...second, header }, PACE)).rejects.toThrow(altered)
    expect(writer.held(101)).toBeUndefined()
    await writer.add(second, PACE)
    expect(writer.nearest(500, 'below').header).toEqual(second.header)
    await writer.close()
  })

  test('a header that cannot be proven, and trees of version 2', async () => {
    const folder = newFolder()
    const step = stepOf(buildLedger(filler(3)))
    const partial = { ...step, header: { ...step.header, close_flags: undefined } }
    for (const odd of [partial, stepOf(buildLedger(filler(3), { version: 2 }))]) {
      await expect(write(folder, [odd])).rejects.toThrow(errorLike('UNSUPPORTED', /Level store/))
    }
    expect(fs.existsSync(folder)).toBe(false)
  })

  test('a folder that holds something else', async () => {
    const folder = scratchDir()
    fs.writeFileSync(join(folder, 'notes.txt'), '')
    await expect(archiveOf(SAMPLE, ['43..'], folder, { force: true })).rejects.toThrow(
      errorLike('OUTPUT_EXISTS', /notes\.txt/),
    )
    expect(fs.readdirSync(folder)).toEqual(['notes.txt'])
  })

  test('a second writer, while a reader sees only what was committed', async () => {
    const steps = stepsOf(buildChain(3))
    const folder = await write(newFolder(), steps.slice(0, 1))
    const reader = await openForTest(folder)
    const writer = new ArchiveWriter(folder)
    await writer.add(steps[1], PACE)
    const second = shamap('extract', SAMPLE, '--out', folder)
    expect([second.status, second.stderr]).toEqual([
      2,
      expect.stringMatching(/Another program is writing/),
    ])
    expect(sequencesIn(reader)).toEqual([100])
    await writer.commit()
    await writer.add(steps[2], PACE)
    await writer.close()
    expect(reader.ledger().sequence).toBe(101)
    expect(fs.readdirSync(folder)).toEqual([...filesOf(folder), MANIFEST])
  })
})

test('force replaces an archive', async () => {
  const folder = await archiveOf(SAMPLE, ['40..'])
  const old = filesOf(folder)
  await archiveOf(databaseOf('modern'), ['70..71'], folder, { force: true })
  expect(filesOf(folder).filter((name) => old.includes(name))).toEqual([])
  await expectSound(folder, [70, 71])
})

test.each(['missing', 'damaged', 'out of date'])(
  'the next addition restores a manifest that is %s',
  async (fault) => {
    const folder = await archiveOf(SAMPLE, ['30..35'])
    const file = join(folder, MANIFEST)
    const older = fs.readFileSync(file)
    await archiveOf(SAMPLE, ['36..40'], folder)
    const sound = manifestOf(folder)
    if (fault === 'missing') fs.rmSync(file)
    else if (fault === 'damaged') flipByte(file, 100)
    else fs.writeFileSync(file, older)
    const notices = []
    const ledger = (await openForTest(SAMPLE)).ledger(40)
    await extractLedgers(ledger, { out: folder, onNotice: (notice) => notices.push(notice) })
    expect(notices).toEqual([expect.stringMatching(/is restored from/)])
    expect(manifestOf(folder)).toEqual(sound)
  },
)

test('a kill at any change of the folder leaves it as it was or as it should be', async () => {
  const start = await archiveOf(SAMPLE, ['38..40'])
  const outcomes = new Set()
  for (let call = 1; ; call++) {
    const folder = copyOf(start)
    const args = ['--import', join(ROOT, 'test/archive/kill-at.js'), CLI, 'extract', SAMPLE]
    const env = { ...process.env, KILL_AT: String(call) }
    const child = spawn(process.execPath, [...args, '--ledgers', '39..', '--out', folder], {
      env,
      stdio: 'ignore',
    })
    const [status] = await once(child, 'exit')
    const found = sequencesIn(await openForTest(folder))
    expect([range(38, 40), range(38, 43)]).toContainEqual(found)
    if (status === 0) break
    outcomes.add(found.length)
    await archiveOf(SAMPLE, ['39..'], folder)
    await expectSound(folder, range(38, 43))
    expect(fs.readdirSync(folder)).toEqual([...filesOf(folder), MANIFEST])
  }
  expect([...outcomes]).toEqual([3, 6])
}, 120_000)
