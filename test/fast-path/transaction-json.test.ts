import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fromHex } from '#src/bytes/hex.js'
import { Definitions } from '#src/index.js'
import { objectTextFast } from '#src/ledger/fast-json.js'
import { decodeObject } from '#src/protocol/decode.js'
import { corpusPath, databaseOf, describeCorpus } from '../support/corpus.js'
import { openForTest } from '../support/database.js'

/** Whether the kernel took it. */
function expectSameAsPlain(bytes, definitions = Definitions.xrpl) {
  const text = objectTextFast(bytes, definitions)
  if (text === undefined) return false
  const plain = decodeObject(bytes, definitions)
  expect(text).toBe(JSON.stringify(plain))
  const shortened = objectTextFast(bytes, definitions, 'AffectedNodes')
  expect(shortened).toBe(JSON.stringify({ ...plain, AffectedNodes: undefined }))
  return true
}

async function objectsOf(name, options) {
  const db = await openForTest(databaseOf(name), options)
  const all = [...db.ledgers()].flatMap((ledger) => [...ledger.transactions()])
  return [all.flatMap(({ bytes, metaBytes }) => [bytes, metaBytes]), db.definitions]
}

async function shareTaken(name, options) {
  const [objects, definitions] = await objectsOf(name, options)
  return objects.filter((bytes) => expectSameAsPlain(bytes, definitions)).length / objects.length
}

test('the kernel prints transactions and metadata as the plain decoder does', async () => {
  expect(await shareTaken('modern')).toBeGreaterThan(0.9)
  const definitions = corpusPath('xahau/definitions.json')
  expect(await shareTaken('xahau', { definitions })).toBeGreaterThan(0.9)
})

describeCorpus('mainnet', () => {
  test('has none that the kernel declines', async () => expect(await shareTaken('mainnet')).toBe(1))
})

test('damaged ones print as the plain decoder prints them, or are declined', async () => {
  const [objects] = await objectsOf('modern')
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.nat(255), { maxLength: 2 }))
  fc.assert(
    fc.property(fc.constantFrom(...objects), fc.array(edit, { maxLength: 3 }), (bytes, edits) => {
      const changed = [...bytes]
      for (const [at, removed, added] of edits) changed.splice(at % bytes.length, removed, ...added)
      expectSameAsPlain(Uint8Array.from(changed))
    }),
    { numRuns: 1500 },
  )
})

test('paths and assets of every shape', () => {
  const id = fc.constantFrom(
    '00'.repeat(20),
    `${'00'.repeat(19)}01`,
    `${'00'.repeat(12)}555344${'00'.repeat(5)}`,
    'AB'.repeat(20),
  )
  const step = fc
    .tuple(fc.constantFrom(0x01, 0x10, 0x20, 0x30, 0x31, 0x02), id, id, id)
    .map(
      ([type, ...ids]) =>
        type.toString(16).padStart(2, '0') +
        ids.filter((_, i) => type & [0x01, 0x10, 0x20][i]).join(''),
    )
  const paths = fc.array(fc.oneof(step, fc.constant('FF')), { maxLength: 6 })
  fc.assert(
    fc.property(paths, id, id, (steps, first, second) => {
      expect(expectSameAsPlain(fromHex(`0112${steps.join('')}00`))).toBe(true)
      const issue = [first, first + second, `${first}${second}01020304`]
      expect(issue.filter((hex) => expectSameAsPlain(fromHex(`0318${hex}`)))).toHaveLength(1)
    }),
    { numRuns: 300 },
  )
})
