import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { encodeAccountID } from 'ripple-address-codec'
import { decode, encode } from 'ripple-binary-codec'
import { expect, test } from 'vitest'
import { ByteSink } from '#src/bytes/sink.js'
import { decodeObject } from '#src/protocol/decode.js'
import { Definitions } from '#src/protocol/definitions.js'
import { encodeObject } from '#src/protocol/encode.js'
import { accountIdOf } from '#src/protocol/account-id.js'
import { Transaction } from '#src/protocol/transaction.js'
import { bytesOf, hex, uint } from '../support/build.js'
import {
  answersOf,
  corpusPath,
  databaseOf,
  MAINNET,
  describeCorpus,
  describeStores,
  recordedStates,
} from '../support/corpus.js'
import { using } from './support.js'

function encoded(json, definitions = Definitions.xrpl) {
  const out = new ByteSink(16)
  encodeObject(json, definitions, out)
  return hex(out.take())
}

const ALICE = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'

describeStores(['sample', 'edge'], (name) => {
  test("the server's JSON, and ripple-binary-codec's, give the server's bytes", () => {
    const sequence = Math.max(...recordedStates(name, true).keys())
    const [binary, json] = [true, false].map((form) => recordedStates(name, form).get(sequence))
    const bytes = binary.map(({ data }) => data)
    expect(bytes.length).toBeGreaterThan(1000)
    expect(json.map((entry) => encoded(entry))).toEqual(bytes)
    expect(bytes.map((data) => encoded(decode(data)))).toEqual(bytes)
  })

  test('so do transactions and metadata, with all that the server adds to them', () => {
    const [binary, json] = [true, false].map((form) =>
      answersOf(name, 'ledger')
        .filter(({ params }) => params.binary === form)
        .flatMap(({ result }) => result.ledger.transactions),
    )
    expect(json.length).toBeGreaterThan(1000)
    expect(json.map(({ metaData, ...tx }) => [encoded(tx), encoded(metaData)])).toEqual(
      binary.map(({ tx_blob, meta }) => [tx_blob, meta]),
    )
  })
})

describeCorpus('the corpus', () => {
  test.each([83258110, 102992073])('the transactions of mainnet ledger %i come back', (sequence) =>
    using(databaseOf('mainnet'), (db) => {
      const leaves = [...db.ledger(MAINNET[sequence]).transactionTree]
      const all = leaves.map(([id, leaf]) => new Transaction(id, leaf, sequence, db.definitions))
      expect(all.length).toBeGreaterThan(30)
      expect(all.map(({ json, meta }) => [encoded(json), encoded(meta)])).toEqual(
        all.map(({ bytes, metaBytes }) => [hex(bytes), hex(metaBytes)]),
      )
    }),
  )

  test('MPT entries give their published bytes', () => {
    const lines = readFileSync(corpusPath('json/mpt-entries.ndjson'), 'utf8').trim().split('\n')
    const cases = lines.map((line) => JSON.parse(line))
    expect(cases.map(({ json }) => encoded(json))).toEqual(cases.map(({ binary }) => binary))
  })
})

// Serialized values of every type, in hex, as a server could have written them.
const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length }).map(hex)
const joined = (...parts) => fc.tuple(...parts).map((all) => all.join(''))
const sized = (length) => fc.oneof(bytes(length), fc.constant('00'.repeat(length)))
const code = (text) => '00'.repeat(12) + hex(Buffer.from(text, 'latin1')) + '00'.repeat(5)
const odd = fc.constantFrom(...['XRP', 'XAH', 'usd', '<>|', 'a b', '"\\\0', '123'].map(code))
const tokenCurrency = fc.oneof(bytes(20), odd, fc.constant(uint(1, 20)))
const currency = fc.oneof(tokenCurrency, fc.constant(uint(0, 20)))
const account = fc.oneof(joined(fc.constant('14'), sized(20)), fc.constant('00'))
const issuer = joined(bytes(19), fc.constant('02'))
const issue = fc.oneof(
  fc.constant(uint(0, 20)),
  joined(tokenCurrency, issuer),
  joined(issuer, fc.constant(uint(1, 20)), bytes(4)),
)
const mantissa = (min, max) =>
  fc
    .tuple(fc.bigInt(min, max), fc.nat(15))
    .map(([digits, zeros]) => digits - (digits % 10n ** BigInt(zeros)))
const token = fc
  .tuple(fc.bigInt(2n, 3n), fc.bigInt(1n, 177n), mantissa(10n ** 15n, 10n ** 16n - 1n))
  .map(([sign, exponent, digits]) => uint((sign << 62n) | (exponent << 54n) | digits, 8))
const number = fc
  .tuple(
    fc.constantFrom(1n, -1n),
    mantissa(923n * 10n ** 15n, 2n ** 63n - 1n),
    fc.oneof(fc.bigInt(-40n, 10n), fc.bigInt(-32768n, 32768n)),
  )
  .map(([sign, m, e]) => uint(BigInt.asUintN(64, sign * m), 8) + uint(BigInt.asUintN(32, e), 4))
const step = fc.oneof(
  joined(fc.constant('01'), bytes(20)),
  joined(fc.constant('10'), currency),
  joined(fc.constant('31'), bytes(20), currency, bytes(20)),
  joined(fc.constant('60'), bytes(24), bytes(20)),
)
const several = (part, separator) =>
  fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.join(separator))
const blob = fc.constantFrom(
  ['00', 0],
  ['C0', 192],
  ['C100', 193],
  ['F0FF', 12480],
  ['F10000', 12481],
)
const VALUES = {
  1: bytes(2),
  2: bytes(4),
  3: sized(8),
  4: sized(16),
  5: sized(32),
  6: fc.oneof(
    fc.bigInt(0n, 10n ** 17n).map((drops) => uint(drops | (1n << 62n), 8)),
    fc.bigInt(1n, 10n ** 17n).map((drops) => uint(drops, 8)),
    joined(fc.oneof(token, fc.constant(uint(1n << 63n, 8))), currency, sized(20)),
    joined(fc.constantFrom('60', '20'), bytes(7), fc.constant('01'), bytes(24)),
  ),
  7: blob.map(([prefix, length]) => prefix + 'AB'.repeat(length)),
  8: account,
  9: fc.oneof(number, fc.constant(`${uint(0, 8)}80000000`)),
  10: bytes(4),
  11: bytes(8),
  14: joined(fc.constant('24'), bytes(4), fc.constant('E1')),
  15: fc.constantFrom('F1', 'EA7C01ABE1EAE1F1'),
  16: bytes(1),
  17: sized(20),
  18: fc.oneof(fc.constant('00'), joined(several(several(step, ''), 'FF'), fc.constant('00'))),
  19: fc.oneof(fc.constant('00'), joined(fc.constant('40'), bytes(64))),
  20: bytes(12),
  21: bytes(24),
  22: bytes(48),
  23: bytes(64),
  24: issue,
  25: joined(account, issue, account, issue),
  26: currency,
}

const { source } = Definitions.xrpl
const otherNetwork = Definitions.parse({
  ...source,
  native_currency_code: 'XAH',
  FIELDS: [
    ...source.FIELDS,
    ...['Int64', 'UInt96', 'Hash384', 'Hash512'].map((type) => [`Some${type}`, { nth: 200, type }]),
  ],
})

test.each(Object.keys(VALUES).map(Number))('inverts the decoder for type %i', (type) => {
  const fields = [...otherNetwork.fieldsById.values()].filter(
    ({ typeCode, name }) => typeCode === type && !name.endsWith('EndMarker'),
  )
  const networks = fc.constantFrom(Definitions.xrpl, otherNetwork)
  fc.assert(
    fc.property(fc.constantFrom(...fields), VALUES[type], networks, (field, value, network) => {
      const codes = [type, field.fieldCode]
      const first = codes.map((n) => (n < 16 ? n.toString(16).toUpperCase() : '0')).join('')
      const data = first + hex(codes.filter((n) => n >= 16)) + value
      const json = decodeObject(bytesOf(data), network)
      expect(encoded(json, network)).toBe(data)
      // A code that has no name must also come back without the help of `data`.
      const fieldAlone = { [field.name]: json[field.name] }
      if (field.name in json) expect(encoded(fieldAlone, network)).toBe(data)
    }),
  )
})

test('agrees with ripple-binary-codec on the types that the recorded ledgers lack', () => {
  const mpt_issuance_id = `00000102${'AB'.repeat(20)}`
  for (const AssetsTotal of ['0', '1', '-1.5e-30', '9223372036854775807', '9900000000000000000']) {
    const json = {
      AssetsTotal,
      LoanScale: -5,
      Asset: { mpt_issuance_id },
      Amount: { mpt_issuance_id, value: '9223372036854775807' },
      MaximumAmount: '1234',
      Paths: [[{ account: ALICE }, { currency: 'XRP' }], [{ currency: 'USD', issuer: ALICE }]],
      Permissions: [{ Permission: { PermissionValue: 'TrustlineFreeze' } }],
    }
    expect(encoded(json)).toBe(encode(json))
  }
})

test.each([
  [{ OwnerNode: '000000000000001a' }, { OwnerNode: '1A' }],
  [{ EmailHash: '' }, { EmailHash: '0'.repeat(32) }],
  [{ DeliverMax: '5', hash: 'AB', date: 3 }, { Amount: '5' }],
  [{ Sequence: '7', Fee: 10 }, { Sequence: 7, Fee: '10' }], // prettier-ignore
])('reads %j as %j', (spelling, plain) => {
  expect(encoded(spelling)).toBe(encode(plain))
})

test.each([
  [{ Balanse: '1' }, /"Balanse" is not a known field. Did you mean Balance/],
  [{ Balance: 1e17 }, /Balance must be a whole number/],
  [{ Sequence: 2 ** 32 }, /Sequence must be a number from 0 to 4294967295/],
  [{ LedgerEntryType: 'Nothing' }, /LedgerEntryType must be/],
  [{ Account: `${ALICE.slice(0, -1)}j` }, /Account must be an address/],
  [{ Fee: { currency: 'USD', issuer: ALICE, value: '1.2345678901234567' } }, /16 digits/],
  [{ Memos: [{ Memo: { MemoData: 'ABC' } }] }, /Memos.Memo.MemoData must be pairs of hex/],
  [{ PreviousTxnID: 'AB' }, /64 hex digits/],
  [{ data: 'XY' }, /data must be pairs of hex/],
  [{ Flags: null }, /Flags must be/],
])('refuses %j', (json, message) => {
  expect(() => encoded(json)).toThrow(message)
})

test('reads addresses as ripple-address-codec writes them, and none with a letter changed', () => {
  fc.assert(
    fc.property(bytes(20), fc.nat(20), fc.nat(), (random, zeros, place) => {
      const id = bytesOf(random).fill(0, 0, zeros)
      const address = encodeAccountID(id)
      expect(hex(accountIdOf(address))).toBe(hex(id))
      const at = place % address.length
      const typo = address.slice(0, at) + (address[at] === 'x' ? 'y' : 'x') + address.slice(at + 1)
      expect(accountIdOf(typo)).toBeUndefined()
    }),
  )
})
