import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { decodeAccountID } from 'ripple-address-codec'
import { decode, encode } from 'ripple-binary-codec'
import { describe, expect, test } from 'vitest'
import { Definitions, display } from '#src/index.js'
import { entryOf } from '#src/ledger/entries.js'
import { decodeObject } from '#src/protocol/decode.js'
import { decodeEntry } from '#src/protocol/entry.js'
import { entrySummary } from '#src/present/summary.js'
import { phraseText } from '#src/present/text.js'
import { unitsOf } from '#src/present/units.js'
import { Transaction } from '#src/protocol/transaction.js'
import { buildLedger, bytesOf, hex, keyOf, uint } from '../support/build.js'
import { answersOf, corpusPath, describeCorpus, recordedStates } from '../support/corpus.js'
import { errorLike } from '../support/trees.js'
import { anyEntry, ENTRY_TYPES, FIELD_TYPES, isDecimal } from './generate.js'

const summarize = (entry, definitions) => phraseText(entrySummary(entry, unitsOf({ definitions })))

const { xrpl } = Definitions
const ROOT_ACCOUNT = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
const ours = (data) => decodeObject(bytesOf(data), xrpl)

// The codec spells some numbers unlike the server, so they are compared by their value.
function byValue(json, name = '') {
  if (Array.isArray(json)) return json.map((item) => byValue(item))
  if (typeof json === 'object') {
    return Object.fromEntries(Object.entries(json).map(([key, item]) => [key, byValue(item, key)]))
  }
  if (FIELD_TYPES[name] === 'UInt64' && !isDecimal(name)) return BigInt(`0x${json}`)
  if (name !== 'value' && FIELD_TYPES[name] !== 'Number') return json
  const [, whole, fraction = '', exponent = 0] = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/.exec(json)
  const digits = String(BigInt(whole + fraction))
  const trimmed = digits.replace(/0+$/, '')
  return trimmed && `${trimmed}e${exponent - fraction.length + digits.length - trimmed.length}`
}

test.each(ENTRY_TYPES)('a generated %s decodes as ripple-binary-codec does', (type) => {
  fc.assert(
    fc.property(anyEntry(type), (given) => {
      const data = encode(given)
      const entry = entryOf(keyOf(1), bytesOf(data), xrpl)
      const { index, mpt_issuance_id, ...json } = entry.json
      expect([entry.type, index]).toEqual([type, keyOf(1)])
      expect(byValue(json)).toEqual(byValue(decode(data)))
      expect(JSON.stringify(entry)).toBe(JSON.stringify(decodeEntry(index, entry.bytes, xrpl)))
      expect(mpt_issuance_id).toBe(
        type === 'MPTokenIssuance'
          ? uint(given.Sequence, 4) + hex(decodeAccountID(given.Issuer))
          : undefined,
      )
      expect(
        entry
          .spans()
          .map(({ start, end }) => data.slice(2 * start, 2 * end))
          .join(''),
      ).toBe(data)
      expect(summarize(entry, xrpl)).toMatch(/^\P{C}+$/u)
    }),
    { numRuns: 12 },
  )
})

describe('where the server and the codec differ', () => {
  const amount = (value, currency = 'USD') =>
    ours(encode({ Amount: { currency, issuer: ROOT_ACCOUNT, value } })).Amount

  test.each([
    ['1e11', '1000000000000000e-4'],
    ['99999999999', '99999999999'],
    ['1e15', '1000000000000000'],
    ['1e-10', '0.0000000001'],
    ['-1e-11', '-1000000000000000e-26'],
    ['9999999999999999e80', '9999999999999999e80'],
    ['0', '0'],
  ])('the token value %s is %s', (value, text) => expect(amount(value).value).toBe(text))

  test('other fields', () => {
    expect(ours(encode({ OwnerNode: '000000000000001A' }))).toEqual({ OwnerNode: '1a' })
    expect(ours(`41${'00'.repeat(16)}8100`)).toEqual({ Account: '', EmailHash: '0'.repeat(32) })
    expect(amount('1', `${'00'.repeat(12)}3C623E${'00'.repeat(5)}`).currency).toBe('<b>')
    expect(amount('1', uint(1, 20)).currency).toBe('1')
  })
})

describe('what the definitions lack', () => {
  const known = encode({ LedgerEntryType: 'Ticket', Flags: 0 })

  test('an unknown field is kept, and so are those after it', () => {
    const data = `${known}20FA00000007${encode({ Account: ROOT_ACCOUNT })}`
    expect(ours(data)).toMatchObject({ Unknown_2_250: 7, Account: ROOT_ACCOUNT, data })
    expect(ours(data).unknown).toEqual(['field 250 of type 2'])
  })

  test('a field of an unknown type keeps what came before', () => {
    const json = ours(`${known}01C8FFFF`)
    expect(json).toMatchObject({ LedgerEntryType: 'Ticket', data: `${known}01C8FFFF` })
    expect(json.unknown.join()).toMatch(/unknown type 200/)
  })

  test('no entry is dropped from a walk', () => {
    const datas = [known, '1199992200000000', 'FFFF', '', 'EA'.repeat(5000)]
    const ledger = buildLedger(datas.map((data, i) => ({ index: uint(i + 1, 32), data })))
    const entries = [...ledger.entries()]
    expect(entries.map(({ type }) => type)).toEqual(['Ticket', ...Array(4).fill('Unknown')])
    expect(entries.map(({ json }) => json.data)).toEqual([undefined, ...datas.slice(1)])
    expect(entries[1].json.unknown).toEqual(['LedgerEntryType 39321'])
    expect([...ledger.entries({ type: 'Unknown' })]).toHaveLength(4)
  })

  test('a field that occurs twice is not lost in silence', () => {
    expect(ours(`${known}2200000001`).unknown).toEqual(['a second Flags'])
  })
})

test('a mutated entry is always decoded and shown, the same by both decoders', () => {
  const real = recordedStates('sample', true).get(43)
  const oneOfEach = [...new Map(real.map(({ data }) => [data.slice(0, 6), bytesOf(data)])).values()]
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 })
  fc.assert(
    fc.property(
      fc.constantFrom(...oneOfEach),
      edits,
      fc.option(fc.nat(300)),
      (sound, edits, cut) => {
        const bytes = Uint8Array.from(sound)
        for (const [at, byte] of edits) bytes[at % bytes.length] = byte
        const entry = entryOf(keyOf(1), bytes.subarray(0, cut ?? undefined), xrpl)
        expect(JSON.stringify(entry)).toBe(JSON.stringify(decodeEntry(keyOf(1), entry.bytes, xrpl)))
        const shown = Object.keys(entry.json).map((name) => display.field(name, entry.json))
        expect(shown.join() + summarize(entry, xrpl)).not.toMatch(/\p{C}/u)
      },
    ),
    { numRuns: 1500 },
  )
})

test("transactions and their metadata are the server's", () => {
  const [binary, json] = [true, false].map((isBinary) =>
    answersOf('sample', 'ledger')
      .filter(({ params }) => params.binary === isBinary)
      .flatMap(({ result }) => result.ledger.transactions)
      .filter((_, i) => i % 5 === 0),
  )
  expect(binary.length).toBeGreaterThan(100)
  binary.forEach(({ tx_blob, meta }, i) => {
    const decoded = { ...ours(tx_blob), metaData: ours(meta) }
    // The server adds members of its own, none of them nested.
    expect(json[i]).toMatchObject(decoded)
    expect(decoded.metaData.AffectedNodes).toEqual(json[i].metaData.AffectedNodes)
  })
  expect(() => new Transaction(keyOf(1), bytesOf('0500'), 1, xrpl)).toThrow(
    errorLike('ENTRY_MALFORMED'),
  )
})

describeCorpus('published entries', () => {
  test('confidential MPT entries', () => {
    const lines = readFileSync(corpusPath('json/mpt-entries.ndjson'), 'utf8').trim().split('\n')
    const cases = lines.map((line) => JSON.parse(line))
    expect(cases.map(({ binary }) => ours(binary))).toEqual(cases.map(({ json }) => json))
  })
})

test('a skip list is summarized by its length', () => {
  const data = encode({ LedgerEntryType: 'LedgerHashes', Hashes: [keyOf(1), keyOf(2)] })
  expect(summarize(entryOf(keyOf(0), bytesOf(data), xrpl), xrpl)).toBe('2 ledger hashes')
})
