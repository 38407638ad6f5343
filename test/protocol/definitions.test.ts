import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { encode } from 'ripple-binary-codec'
import { expect, test } from 'vitest'
import { Definitions, InputError, parseEntry } from '#src/index.js'
import { decodeObject } from '#src/protocol/decode.js'
import { buildLedger, bytesOf, hex, ZERO } from '../support/build.js'
import { answersOf, recordedStates } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { SAMPLE, scratchDir } from '../support/files.js'
import { errorLike } from '../support/trees.js'

// In the shape of Xahau's: no formats or flags, placeholder codes, and type 0x49 is not DID.
const field = (name, nth, type, isSerialized = true) => [name, { nth, type, isSerialized }]
const XAHAU = {
  TYPES: { Done: -1, Unknown: -2, UInt16: 1, UInt32: 2, UInt192: 21, Issue: 24 },
  LEDGER_ENTRY_TYPES: { Invalid: -1, Any: -3, ImportVLSequence: 0x49, FeeSettings: 0x73 },
  FIELDS: [
    field('Generic', 0, 'Unknown', false),
    field('LedgerEntryType', 1, 'UInt16'),
    field('XahauActivationLgrSeq', 96, 'UInt32'),
    field('ImportSequence', 97, 'UInt32'),
    field('Asset', 3, 'Issue'),
  ],
  TRANSACTION_TYPES: { Invalid: -1, Payment: 0 },
  TRANSACTION_RESULTS: { temMALFORMED: -299, tesSUCCESS: 0 },
}
const ENTRY = bytesOf('110049', '206100000007', encode({ Asset: { currency: 'XRP' } }))
const DECODED = {
  LedgerEntryType: 'ImportVLSequence',
  ImportSequence: 7,
  Asset: { currency: 'XAH' },
}
const text = JSON.stringify(XAHAU, undefined, 1)

test.each([
  ['parsed JSON', XAHAU],
  ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
  [
    "the server's command line, log lines included",
    `Loading: "/etc/xahaud.cfg"\n2026-Jan-01 HTTPClient:NFO Connecting\n\n${text}\n`,
  ],
])('reads %s', (_, input) => {
  const definitions = Definitions.parse(input)
  expect(decodeObject(ENTRY, definitions)).toEqual(DECODED)
  expect(definitions.entryTypeNames).toEqual(['FeeSettings', 'ImportVLSequence'])
})

test.each(['modern', 'xahau'])(
  "%s's own reply to server_definitions decodes its entries",
  (name) => {
    const [{ result }] = answersOf(name, 'server_definitions')
    const definitions = Definitions.parse(JSON.stringify({ result }))
    const [binary, json] = [true, false].map((form) =>
      [...recordedStates(name, form).values()].at(-1),
    )
    expect(binary.map(({ index, data }) => parseEntry(index, data, definitions).json)).toEqual(json)
  },
)

test('a type that a network has given another meaning is unknown, and is never read as ours', () => {
  const foreign = Definitions.parse(text.replaceAll('"Issue"', '"Ratio"'))
  const expected = {
    LedgerEntryType: 'ImportVLSequence',
    ImportSequence: 7,
    data: hex(ENTRY),
    index: ZERO,
    unknown: [
      'field 3 of type 24',
      'everything from byte 11, where a field has the unknown type 24',
    ],
  }
  const ledger = buildLedger([{ index: ZERO, data: ENTRY }], { definitions: foreign })
  expect(ledger.get(ZERO).json).toEqual(expected)
  expect(foreign.field('Asset')).toBeUndefined()

  // The kernel, which reads only the commonest types, must not misread one either.
  const definitions = Definitions.parse(text.replaceAll('"UInt32"', '"Float32"'))
  const { json } = buildLedger([{ index: ZERO, data: ENTRY.subarray(0, 9) }], { definitions }).get(
    ZERO,
  )
  expect(Object.keys(json)).toEqual(['LedgerEntryType', 'data', 'index', 'unknown'])
})

test.each(['UInt192', 'Hash192', 'UINT192'])('%s is a spelling of a known type', (name) => {
  const source = { ...XAHAU, TYPES: { [name]: 21 }, FIELDS: [field('ID', 1, name)] }
  const ID = 'AB'.repeat(24)
  expect(decodeObject(bytesOf('0115', ID), Definitions.parse(source))).toEqual({ ID })
})

test('a stated native currency wins', () => {
  expect(Definitions.parse({ ...XAHAU, native_currency_code: 'ABC' }).nativeCurrency).toBe('ABC')
  expect(Definitions.xrpl.nativeCurrency).toBe('XRP')
})

test.each([
  [text.slice(0, 100), /not JSON/],
  ['[]', /not a JSON object/],
  ['{"result":{"error":"unknownCmd"}}', /answered "unknownCmd"/],
  ['{"result":{"hash":"AB","status":"success"}}', /TYPES is missing/],
  [text.replace('"Asset"', '"../x"'), /FIELDS is malformed at \[\["\.\.\/x"/],
])('refuses bad definitions, case %#', (input, message) => {
  expect(() => Definitions.parse(input)).toThrow(errorLike('MALFORMED_INPUT', message))
})

test('definitions with any one value replaced either work or are refused', () => {
  const full = {
    ...XAHAU,
    LEDGER_ENTRY_FORMATS: { FeeSettings: [{ name: 'Asset', optionality: 0 }] },
    LEDGER_ENTRY_FLAGS: { FeeSettings: { lsfOn: 1 } },
  }
  const junk = fc.constantFrom(
    null,
    [],
    {},
    -1,
    1.5,
    2 ** 40,
    '',
    'constructor',
    '__proto__',
    'index',
  )
  fc.assert(
    fc.property(fc.nat(80), junk, (victim, replacement) => {
      let at = 0
      const input = JSON.stringify(full, (_, value) => (at++ === victim ? replacement : value))
      try {
        const definitions = Definitions.parse(input)
        definitions.format('FeeSettings')
        definitions.flagNames('entry', 'FeeSettings', 3)
        return JSON.stringify(decodeObject(ENTRY, definitions)).startsWith('{')
      } catch (error) {
        return error instanceof InputError
      }
    }),
    { numRuns: 500 },
  )
})

test('a database decodes with the definitions in a file', async () => {
  const file = join(scratchDir(), 'my definitions.json')
  writeFileSync(file, text)
  const db = await openForTest(SAMPLE, { definitions: file })
  expect([...db.ledger().entries({ type: 'import_vl_sequence' })]).toHaveLength(3)
  expect([...db.ledger().entries()]).toHaveLength(1543)
  await expect(openForTest(SAMPLE, { definitions: `${file}x` })).rejects.toThrow(/does not exist/)
})
