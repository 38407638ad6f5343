import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import * as shamap from '#src/index.js'
import { buildLedger, bytesOf, hashOf, headerPayload, hex, keyOf, uint } from '../support/build.js'
import { fixture } from '../support/files.js'
import { KEPT_LEDGER_HASH, KEPT_PROOFS } from './kept.js'
import { HIGHEST, LOWEST, worldOf } from './worlds.js'

const { checkProof, decodeProof, encodeProof, PROOF_LIMITS, ProofError, prove } = shamap

describe('proofs that every release must accept', () => {
  test('are all listed', () => {
    const files = Object.keys(KEPT_PROOFS).flatMap((name) => [`${name}.json`, `${name}.proof`])
    expect(readdirSync(fixture('proofs')).sort()).toEqual([...files, 'README.md'].sort())
  })

  test.each(Object.entries(KEPT_PROOFS))('%s', (name, expected) => {
    for (const file of [`${name}.json`, `${name}.proof`]) {
      const result = checkProof(readFileSync(fixture('proofs', file)), KEPT_LEDGER_HASH)
      expect(result.verdict).toBe('valid')
      expect([result.entries.length, result.transactions.length, result.absent.length]).toEqual(
        expected,
      )
    }
  })
})

const [A, B] = ['A1', 'B'].map((start) => start.padEnd(64, '0'))
const { ledger, places } = worldOf([A, 'A2'.padEnd(64, '0'), B].map((key) => [key, 'C0FFEE']))
const proof = prove(ledger, { kind: 'keys', keys: [A] })
const hashAt = (at) => places.find(({ path }) => path === at).hash
const claimBytes = (fields) => fields + hashOf(fields).slice(0, 8)
const START = `5850524601${hex(headerPayload(ledger.header)).slice(8)}`
const CLAIM = claimBytes(`010000000001${A}`)
const text = Buffer.from(encodeProof(proof, { format: 'json' })).toString()

function expectMalformed(input, reason) {
  expect(checkProof(input, ledger.hash)).toEqual({
    valid: false,
    verdict: 'malformed',
    reason: expect.stringMatching(reason),
  })
}

describe('the binary form', () => {
  test('is as documented', () => {
    const leaf = `01${A}00000003C0FFEE`
    const root = ['0030', '0020', '00', '6000', '4000', leaf, hashAt('A2'), hashAt('B')]
    expect(hex(encodeProof(proof))).toBe(START + CLAIM + root.join(''))
  })

  test('carries a node that many keys share once', () => {
    const both = prove(ledger, { kind: 'keys', keys: [A, A.toLowerCase(), 'A3'.padEnd(64, '0')] })
    expect(encodeProof(both).length).toBe(encodeProof(proof).length + 32)
  })

  test.each([
    ['', /empty/],
    ['5850524602', /version 2.*Upgrade/],
    [START + claimBytes('0900'), /9 is not a kind of claim/],
    [START + claimBytes('030007'), /7 is not a kind of asset/],
    [START + claimBytes(`010000000002${B}${A}`), /claim is damaged/],
    [START + claimBytes(`018000000001${A}`), /claim is damaged/],
    [`${START}${CLAIM}00008000`, /empty branch is marked as open/],
    [`${START}${CLAIM}800080000000000000`, /no branches/],
    [`${START}${CLAIM}8000800002`, /2 is not a kind of node/],
    [`${START}${CLAIM}80000000${LOWEST}`, /neither a hash nor a leaf/],
    [`${START}${CLAIM}8000800001${LOWEST}FFFFFFFF`, /4294967295 bytes are needed/],
    [`${hex(encodeProof(proof))}00`, /left over/],
  ])('refuses bad input %#: $1', (bytes, reason) => {
    expectMalformed(bytesOf(bytes), reason)
    expect(() => decodeProof(bytesOf(bytes))).toThrow(ProofError)
  })
})

describe('the JSON form', () => {
  test.each([
    ['as a string', text],
    ['with a byte-order mark and CRLF', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
    ['in UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['in lower case', text.toLowerCase()],
  ])('is read %s', (_name, input) => expect(decodeProof(input)).toEqual(proof))

  const json = JSON.parse(text)
  const withHeader = (fields) => ({ header: { ...json.header, ...fields } })
  test.each([
    [{ format: 'other' }, /its format is not/],
    [{ version: 2 }, /Upgrade/],
    [{ version: '1' }, /version is not 1/],
    [{ balance: '1000000' }, /no others/],
    [withHeader({ ledger_hash: ledger.hash }), /no others/],
    [withHeader({ ledger_index: ledger.sequence + 2 ** 32 }), /ledger_index/],
    [withHeader({ total_coins: String(10n ** 17n + 2n ** 64n) }), /total_coins/],
    [{ claim: null }, /kind/],
    [{ claim: { ...json.claim, present: true } }, /only these fields/],
    [{ nodes: {} }, /no list/],
    [{ nodes: [null] }, /node number 1/],
    [{ nodes: [{ path: 'A', key: A, value: 'XYZ' }] }, /no value in hex/],
    [{ nodes: [{ path: '', hash: A }] }, /below the root/],
    [{ nodes: json.nodes.toReversed() }, /out of order/],
    [{ nodes: [{ path: 'A', hash: hashAt('A') }, ...json.nodes] }, /within the one before/],
  ])('refuses change %#: $1', (change, reason) => {
    expectMalformed(JSON.stringify({ ...json, ...change }), reason)
  })

  test('keeps terminal escapes out of the reason', () => {
    expect(checkProof('{"a": \x1b[2J}', ledger.hash).reason).not.toContain('\x1b')
  })
})

describe('limits', () => {
  test.each([null, 7, {}, { ...proof, nodes: [7] }])('%# is no proof object', (input) => {
    expectMalformed(input, /malformed/)
  })

  test('bytes', () => expectMalformed(new Uint8Array(PROOF_LIMITS.bytes + 1), /67,108,864 bytes/))

  test('keys', () => {
    expectMalformed(bytesOf(START, '0100', uint(PROOF_LIMITS.keys + 1, 4)), /100,000 keys/)
    const keys = Array(PROOF_LIMITS.keys + 1).fill(A)
    expect(() => prove(ledger, { kind: 'keys', keys })).toThrow(/100,000 keys/)
  })

  test('depth: a leaf may be at 64, an inner node may not', () => {
    const deep = worldOf([HIGHEST, `${HIGHEST.slice(1)}E`].map((key) => [key, '00'])).ledger
    const deepest = prove(deep, { kind: 'keys', keys: [HIGHEST] })
    expect(deepest.nodes.at(-1).path).toBe(HIGHEST)
    expect(checkProof(encodeProof(deepest), deep.hash).valid).toBe(true)
    expectMalformed(bytesOf(START, CLAIM, '8000800000'.repeat(64), '80000000', A), /64 levels/)
    expectMalformed(bytesOf(START, CLAIM, '8000800000'.repeat(100_000)), /64 levels/)
    expectMalformed({ ...proof, nodes: [{ path: `${A}0`, hash: A }] }, /64 levels/)
  })

  test('nodes, which long paths imply', () => {
    const paths = Array.from({ length: 5000 }, (_, n) => keyOf(n)).sort()
    expectMalformed({ ...proof, nodes: paths.map((path) => ({ path, hash: A })) }, /250,000 open/)
    const fan = (levels) =>
      levels === 0
        ? `${'8000800000'.repeat(59)}80000000${A}`
        : `FFFFFFFF${`00${fan(levels - 1)}`.repeat(16)}`
    expectMalformed(bytesOf(START, CLAIM, `C000C00000${fan(3)}00${fan(3)}`), /250,000 open/)
  })

  test('JSON that is deep or wide is refused before it is parsed', () => {
    expectMalformed(`{"nodes":${'['.repeat(100_000)}`, /nested deeper/)
    expectMalformed(`{"nodes":[${'0,'.repeat(4_000_000)}`, /more values/)
  })

  test('a proof that no checker would read is not made', () => {
    const data = Buffer.alloc(PROOF_LIMITS.bytes + 1)
    const huge = buildLedger([{ index: A, data }], { verify: false })
    expect(() => prove(huge, { kind: 'range' })).toThrow(/past the limit of 67,108,864 bytes/)
  })
})
