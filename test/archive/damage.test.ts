// A spoilt archive gives the right answer or a typed error, and `verify` always notices.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { crc32, deflateRawSync } from 'node:zlib'
import fc from 'fast-check'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { encodeManifest } from '#src/archive/format.js'
import { Frames } from '#src/archive/frames.js'
import { Records, unpack } from '#src/archive/records.js'
import { openDatabase, ShamapError, verifyLedger, verifyLedgers } from '#src/index.js'
import { hex } from '../support/build.js'
import { shamap } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { buildChain, openForTest } from '../support/database.js'
import { copyOf, flipByte } from '../support/files.js'
import { errorLike } from '../support/trees.js'
import {
  archiveOf,
  filesOf,
  listOf,
  MANIFEST,
  manifestOf,
  newFolder,
  stepOf,
  TINY,
  write,
} from './support.js'

const RUNS = Number(process.env.RUNS ?? 40)
let sound, questions, answers

const tableFile = (folder, { file }) => join(folder, file.name)

function rewriteManifest(folder, change) {
  const manifest = { ...manifestOf(folder), crc: undefined }
  fs.writeFileSync(join(folder, MANIFEST), encodeManifest({ ...manifest, ...change(manifest) }))
}

/** A result, or the error in its place, which must be one of ours. */
async function outcomeOf(work) {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof ShamapError)) throw error
    return error
  }
}

async function outcomesIn(folder) {
  const database = await outcomeOf(() => openDatabase(folder))
  if (database instanceof Error) return { outcomes: [], isNoticed: true }
  try {
    const outcomes = []
    for (const question of questions) outcomes.push(await outcomeOf(() => question(database)))
    const isNoticed = await outcomeOf(async () => !(await verifyLedger(database.ledger(9))).ok)
    return { outcomes, isNoticed }
  } finally {
    await database.close()
  }
}

beforeAll(async () => {
  const source = await openDatabase(databaseOf('sample'))
  const ledgers = [...source.ledgers({ from: 4, to: 9 })]
  const steps = ledgers.map((ledger, i) => stepOf(ledger, ledgers[i - 1]))
  sound = newFolder()
  for (const part of [steps.slice(0, 3), steps.slice(3)]) await write(sound, part, { limits: TINY })
  const [{ hash, json }] = await listOf(source.transactions({ ledgers: '6..9' }))
  const hashes = async (rows) => (await listOf(rows)).map((row) => row.hash)
  questions = [
    ...[4, 6, 9].map(
      (n) => (db) => Array.from(db.ledger(n).entries(), ({ key, bytes }) => key + hex(bytes)),
    ),
    (db) => Array.from(db.ledger(5).diff(db.ledger(8)), ({ key }) => key),
    (db) => hashes(db.transactions({ ledgers: '4..9' })),
    (db) => hashes(db.transactions({ ledgers: '4..9', account: json.Account })),
    (db) => db.findTransaction(hash).ledgerSequence,
    (db) => db.ledger(ledgers[1].hash).header,
  ]
  answers = await Promise.all(questions.map((question) => question(source)))
  await source.close()
})

function expectRightOrTyped(outcomes) {
  for (const [i, outcome] of outcomes.entries()) {
    if (outcome instanceof Error) expect(outcome.name, outcome.message).not.toBe('NotFoundError')
    else expect(outcome).toEqual(answers[i])
  }
}

test('the sound archive has every answer', async () => {
  expect(await outcomesIn(sound)).toEqual({ outcomes: answers, isNoticed: false })
})

test('a spoilt byte, a cut and a lost file', async () => {
  const folder = copyOf(sound)
  const names = [MANIFEST, ...filesOf(folder)]
  const harm = fc.constantFrom(...Array(8).fill('flip'), 'cut', 'grow', 'remove')
  // Half the places are near a file's end, where its small tables lie.
  const place = fc.oneof(fc.noBias(fc.nat(2 ** 30)), fc.noBias(fc.integer({ min: -3000, max: -2 })))
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...names),
      harm,
      place,
      fc.nat(7),
      async (name, how, at, bit) => {
        const path = join(folder, name)
        const bytes = fs.readFileSync(path)
        // The line break that ends a manifest means nothing.
        const offset = ((at % (bytes.length - 1)) + bytes.length - 1) % (bytes.length - 1)
        if (how === 'flip')
          fs.writeFileSync(
            path,
            Buffer.from(bytes).fill(bytes[offset] ^ (1 << bit), offset, offset + 1),
          )
        else if (how === 'cut') fs.truncateSync(path, offset)
        else if (how === 'grow') fs.appendFileSync(path, 'x')
        else fs.rmSync(path)
        try {
          const { outcomes, isNoticed } = await outcomesIn(folder)
          expectRightOrTyped(outcomes)
          expect(isNoticed).toBeTruthy()
        } finally {
          fs.writeFileSync(path, bytes)
        }
      },
    ),
    { numRuns: RUNS, endOnFailure: true },
  )
}, 600_000)

// Checksums stop the above early. Whoever makes a file can give it right ones.
test('frames with right checksums and wrong content', async () => {
  const original = Frames.prototype.records
  const spy = vi.spyOn(Frames.prototype, 'records')
  onTestFinished(() => spy.mockRestore())
  const frames = new Set()
  spy.mockImplementation(function (frame) {
    frames.add(`${frame.file.name} ${frame.offset}`)
    return original.call(this, frame)
  })
  await outcomesIn(sound)
  const edit = fc.tuple(
    fc.oneof(fc.nat(40), fc.noBias(fc.nat(2 ** 20))),
    fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255)),
  )
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...frames),
      fc.array(edit, { minLength: 1, maxLength: 3 }),
      async (victim, edits) => {
        spy.mockImplementation(function (frame) {
          const records = original.call(this, frame)
          if (`${frame.file.name} ${frame.offset}` !== victim) return records
          const bytes = records.bytes.slice()
          for (const [at, value] of edits) bytes[at % bytes.length] = value
          return new Records(bytes, this.complainOf(frame))
        })
        spy.mockClear()
        // A host may withhold a ledger or a row, but what it gives of a tree is proven by the header.
        const database = await openDatabase(sound)
        const { outcomes } = await outcomesIn(sound)
        for (const [i, sequence] of [4, 6, 9].entries()) {
          const isGenuine = await outcomeOf(() => database.ledger(sequence).header.account_hash)
          if (!(outcomes[i] instanceof Error) && !(isGenuine instanceof Error))
            expect(outcomes[i]).toEqual(answers[i])
        }
        await database.close()
      },
    ),
    { numRuns: RUNS, endOnFailure: true },
  )
}, 600_000)

describe('nothing is allocated on the word of a file', () => {
  const complain = (problem) => new RangeError(problem)
  const huge = [0xff, 0xff, 0xff, 0xff, 0x7f]

  test('the length of a frame, and what it unpacks to', () => {
    expect(() => unpack(Uint8Array.of(1, ...huge), complain)).toThrow(/longer than it may be/)
    const bomb = Buffer.concat([Uint8Array.of(1, 10), deflateRawSync(Buffer.alloc(2 ** 24))])
    expect(() => unpack(bomb, complain)).toThrow(/cannot be unpacked/)
  })

  test('the number of records', () => {
    expect(() => new Records(Uint8Array.from(huge), complain)).toThrow(/claims \d+ records/)
  })

  test.each([
    { length: 2 ** 40 },
    { offset: 2 ** 50 },
    { levels: 1 },
    { levels: 1000 },
    { file: { name: '../../etc/passwd', bytes: 10 } },
    { first: -1 },
  ])('a table with %j', async (change) => {
    const folder = copyOf(sound)
    rewriteManifest(folder, ({ segments }) => ({
      segments: segments.map((it) => ({ ...it, ...change })),
    }))
    await expect(openForTest(folder).then((db) => db.ledger())).rejects.toThrow(
      expect.objectContaining({ name: 'StoreError' }),
    )
  })
})

describe('verify', () => {
  test.each(['hashes', 'accounts'])(
    'finds damage in the index of %s, which loses no ledger',
    (index) => {
      const folder = copyOf(sound)
      const table = manifestOf(folder)[index].at(-1)
      flipByte(tableFile(folder, table), table.offset + 5)
      const { status, stdout } = shamap('verify', folder, '--json')
      const { whole, problems } = JSON.parse(stdout)
      expect([status, whole]).toEqual([3, true])
      expect(problems).toContainEqual(
        expect.objectContaining({ file: tableFile(folder, table), offset: table.offset }),
      )
    },
  )

  test.each([
    ['hashes', (tables) => tables.slice(0, -1), /index of hashes .* lacks \d+ rows/],
    ['accounts', (tables) => tables.slice(0, -1), /index of accounts .* lacks \d+ rows/],
    ['accounts', (tables) => [...tables, tables.at(-1)], /too many/],
  ])('finds wrong rows of %s under right checksums', async (index, change, message) => {
    const folder = copyOf(sound)
    rewriteManifest(folder, (manifest) => ({ [index]: change(manifest[index]) }))
    const problems = []
    for await (const result of verifyLedgers(await openForTest(folder)))
      problems.push(...result.problems)
    expect(problems).toContainEqual(
      expect.objectContaining({ kind: 'rows', message: expect.stringMatching(message) }),
    )
    expect(problems.every(({ ledgerSequence }) => ledgerSequence >= 7)).toBe(true)
  })
})

test('ledgers of two chains in one archive are not read as one history', async () => {
  const [ours, theirs] = [buildChain(2), buildChain(3, () => [])]
  const folder = await write(newFolder(), [stepOf(ours[0]), stepOf(ours[1], ours[0])])
  const other = await write(newFolder(), [stepOf(theirs[2])])
  for (const name of filesOf(other)) fs.copyFileSync(join(other, name), join(folder, name))
  rewriteManifest(folder, ({ segments }) => ({
    segments: [...segments, ...manifestOf(other).segments],
  }))
  const database = await openForTest(folder)
  await expect(listOf(database.transactions({ ledgers: '..' }))).rejects.toThrow(
    errorLike('HEADER_CORRUPT', /102 does not follow/),
  )
})

test('a later version of the format is refused by name', async () => {
  const folder = await archiveOf(databaseOf('sample'), ['2..2'])
  const text = JSON.stringify({ format: 'shamap-archive', version: 2 }).slice(0, -1)
  fs.writeFileSync(join(folder, MANIFEST), `${text},"crc":${crc32(text)}}`)
  await expect(openDatabase(folder)).rejects.toThrow(errorLike('UNSUPPORTED', /version 2.*Upgrade/))
})
