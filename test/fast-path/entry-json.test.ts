import fc from 'fast-check'
import { expect, test } from 'vitest'
import { concatBytes, uintBytes } from '#src/bytes/bytes.js'
import { fromHex, toHex } from '#src/bytes/hex.js'
import { kernel, reserve } from '#src/bytes/kernel.js'
import { ByteSink } from '#src/bytes/sink.js'
import { Definitions } from '#src/index.js'
import { appendEntryBinary, appendEntryJson, decodeEntryFast } from '#src/ledger/fast-json.js'
import { useDefinitions } from '#src/ledger/json-tables.js'
import { decodeEntry } from '#src/protocol/entry.js'
import { recordedStates } from '../support/corpus.js'

const KEY = '0123456789ABCDEF'.repeat(4)
const XAHAU = Definitions.parse({ ...Definitions.xrpl.source, native_currency_code: 'XAH' })
const recorded = recordedStates('sample', true)
  .get(43)
  .map(({ data }) => fromHex(data))

function expectSameAsPlain(bytes, definitions = Definitions.xrpl) {
  const plain = JSON.stringify(decodeEntry(KEY, bytes, definitions))
  const leaf = concatBytes(new Uint8Array(4), bytes, fromHex(KEY))
  const walk = { bytes: leaf, start: 0, end: leaf.length, key: KEY }
  const sink = new ByteSink(16)
  appendEntryJson(sink, walk, definitions)
  expect(Buffer.from(sink.take()).toString()).toBe(plain)
  expect(JSON.stringify(decodeEntryFast(KEY, bytes, definitions))).toBe(plain)
  appendEntryBinary(sink, walk)
  expect(Buffer.from(sink.take()).toString()).toBe(`{"data":"${toHex(bytes)}","index":"${KEY}"}`)
}

const [input, output] = [reserve(1 << 16), reserve(1 << 20)]

function kernelAccepts(bytes) {
  useDefinitions(Definitions.xrpl)
  input.set(bytes)
  return kernel.writeEntryJson(output.byteOffset, input.byteOffset, bytes.length) !== 0
}

test('the kernel prints all but the entries with a bridge itself', () => {
  const declined = recorded.filter((bytes) => !kernelAccepts(bytes))
  const types = declined.map((bytes) => decodeEntry(KEY, bytes, Definitions.xrpl).LedgerEntryType)
  expect(types.filter((type) => !/^(Bridge|XChain)/.test(type))).toEqual([])
  expect(declined.length).toBeGreaterThan(0)
  for (const bytes of recorded) expectSameAsPlain(bytes)
})

const bytesOf = (length) => fc.uint8Array({ minLength: length, maxLength: length })
const withZeros = (length) =>
  fc.tuple(bytesOf(length), fc.nat(length)).map(([bytes, zeros]) => bytes.fill(0, 0, zeros))
const standardCode = (code) => concatBytes(new Uint8Array(12), code, new Uint8Array(5))
const currency = fc.oneof(
  withZeros(20),
  bytesOf(3).map((code) => standardCode(code.map((byte) => byte & 127))),
  fc.constantFrom('XRP', 'XAH', 'USD').map((code) => standardCode(Buffer.from(code))),
  fc.constant(uintBytes(1, 20)),
)
const mantissa = fc
  .tuple(fc.bigInt(10n ** 15n, 10n ** 16n - 1n), fc.nat(16))
  .map(([digits, zeros]) => digits - (digits % 10n ** BigInt(zeros)))
const exponent = fc.oneof(fc.integer({ min: -96, max: 80 }), fc.integer({ min: -27, max: 1 }))
const tokenValue = fc
  .tuple(fc.bigInt(2n, 3n), exponent, mantissa)
  .map(([top, power, digits]) => uintBytes((top << 62n) | (BigInt(power + 97) << 54n) | digits, 8))
const amount = fc
  .oneof(
    { weight: 5, arbitrary: fc.tuple(tokenValue, currency, withZeros(20)) },
    fc.tuple(fc.constantFrom([0x00], [0x40], [0x41]), withZeros(7)),
    fc.tuple(fc.constantFrom([0x20], [0x60]), withZeros(8), bytesOf(24)),
  )
  .map((parts) => parts.flatMap((part) => [...part]))

test('amounts, addresses and integers of every shape print as the plain decoder prints them', () => {
  const fields = fc.tuple(withZeros(4), withZeros(8), withZeros(8), amount, withZeros(20))
  fc.assert(
    fc.property(fields, ([flags, node, maximum, balance, account]) => {
      const head = [0x11, 0, 0x61, 0x22, ...flags, 0x34, ...node, 0x30, 24, ...maximum]
      const bytes = Uint8Array.from([...head, 0x62, ...balance, 0x81, 20, ...account])
      expect(kernelAccepts(bytes)).toBe(true)
      expectSameAsPlain(bytes)
      expectSameAsPlain(bytes, XAHAU)
    }),
    { numRuns: 2000 },
  )
})

test('damaged entries print as the plain decoder prints them', () => {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.array(fc.nat(255), { maxLength: 2 }))
  const nested = recorded.filter((bytes) => [0x50, 0x53].includes(bytes[2]) && bytes.length < 1500)
  const entry = fc.oneof(fc.constantFrom(...recorded), fc.constantFrom(...nested))
  fc.assert(
    fc.property(entry, fc.array(edit, { maxLength: 3 }), fc.nat(), (bytes, edits, cut) => {
      const changed = [...bytes]
      for (const [at, removed, added] of edits) changed.splice(at % bytes.length, removed, ...added)
      expectSameAsPlain(Uint8Array.from(cut % 5 ? changed : changed.slice(0, cut % bytes.length)))
    }),
    { numRuns: 4000 },
  )
})

test('deep nesting, empty containers and entries too large for the kernel', () => {
  const entry = (hex) => fromHex(`110050${hex}`)
  for (let depth = 0; depth < 14; depth++) {
    expectSameAsPlain(entry('EC'.repeat(depth) + 'E1'.repeat(depth)))
    expectSameAsPlain(entry('FAEC'.repeat(depth) + 'E1F1'.repeat(depth)))
  }
  for (const hex of ['FAF1', 'FAECE1ECE1F1', 'FA2200000000F1', 'ECF1', 'FAE1', '7700', '8100']) {
    expectSameAsPlain(entry(hex))
  }
  expectSameAsPlain(entry(`FA${'ECE1'.repeat(32_000)}F1`))
  expectSameAsPlain(entry(`FA${'ECE1'.repeat(40_000)}F1`))
  expectSameAsPlain(entry(`77F10000${'AB'.repeat(12_481)}`))
})
