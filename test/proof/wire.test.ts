import fc from 'fast-check'
import { expect, test } from 'vitest'
import { checkProof, fromWirePath, prove, toWirePath } from '#src/index.js'
import { buildLedger, bytesOf, hashOf, hex, ZERO } from '../support/build.js'
import { anyWorld, worldOf } from './worlds.js'

const padded = (start) => start.padEnd(64, '0')
const claimOf = (key, tree?) => ({ kind: 'keys', keys: [key], tree })
const verdict = (name) => expect.objectContaining({ name: 'ProofError', verdict: name })

// The root has 12 children and node A has 11: the two sides of the sparse form's threshold.
const starts = [...'0123456789B', ...[...'0123456789A'].map((digit) => `A${digit}`)]
const { ledger, places } = worldOf(starts.map((start) => [padded(start), 'C0FFEE']))
const { header } = ledger
const key = padded('A3')
const hashAt = (at) => places.find(({ path }) => path === at)?.hash ?? ZERO
const path = toWirePath(prove(ledger, claimOf(key)))

test("a path is in rippled's wire form, leaf first", () => {
  expect(path.map(hex)).toEqual([
    `C0FFEE${key}01`,
    `${[...'0123456789A'].map((digit) => `${hashAt(`A${digit}`)}0${digit}`).join('')}03`,
    `${[...'0123456789ABCDEF'].map(hashAt).join('')}02`,
  ])
})

test('every single-key proof comes back from the wire unchanged', () => {
  fc.assert(
    fc.property(anyWorld, ({ ledger, keys }) => {
      for (const key of keys.slice(0, 3)) {
        const proof = prove(ledger, claimOf(key))
        expect(fromWirePath(toWirePath(proof), { header: ledger.header, key })).toEqual(proof)
      }
    }),
    { numRuns: 30 },
  )
})

test("a transaction's path ends in type 4", () => {
  const closed = buildLedger([], { transactions: [{ tx_blob: '120000', meta_blob: '031000' }] })
  const id = hashOf('54584E00', '120000')
  const wire = toWirePath(prove(closed, claimOf(id, 'transactions')))
  expect(hex(wire[0])).toBe(`0312000003031000${id}04`)
  const result = checkProof(fromWirePath(wire, { header: closed.header, key: id }), closed.hash)
  expect(result.transaction(id).json).toEqual({ TransactionType: 'Payment' })
})

test.each([
  ["another key's leaf at the end", path, padded('A31'), 'leaf-mismatch'],
  ['a changed leaf', path.with(0, bytesOf('00', path[0])), key, 'unlinked-node'],
  ['a dropped node', path.toSpliced(1, 1), key, 'unlinked-node'],
  ['no root', path.slice(0, -1), key, 'unlinked-node'],
  ['no leaf', path.slice(1), key, 'malformed'],
  ['only a leaf', [path[0]], key, 'malformed'],
  ['two leaves', [path[0], ...path], key, 'malformed'],
  ['no nodes', [], key, 'malformed'],
  ['an empty node', path.with(1, bytesOf()), key, 'malformed'],
  ['a short leaf', path.with(0, bytesOf('0001')), key, 'malformed'],
  ['a bare transaction', path.with(0, bytesOf('12000000')), key, 'malformed'],
  ['branch 16', path.with(1, bytesOf(key, '1003')), key, 'malformed'],
  ['a repeated branch', path.with(1, bytesOf(key, '03', path[1])), key, 'malformed'],
  ['an inner node at depth 64', [path[0], ...Array(65).fill(path[2])], key, 'malformed'],
])('%s is refused', (_name, nodes, key, name) => {
  expect(() => fromWirePath(nodes, { header, key })).toThrow(verdict(name))
})

test("a path that leaves the key's way is a path mismatch", () => {
  const root = bytesOf(hashAt('A3'), '0003')
  const account_hash = hashOf('4D494E00', hashAt('A3'), ZERO.repeat(15))
  expect(() => fromWirePath([path[0], root], { header: { ...header, account_hash }, key })).toThrow(
    verdict('path-mismatch'),
  )
})

test.each([claimOf(padded('A31')), { kind: 'range' }])('%j has no wire path', (claim) => {
  expect(() => toWirePath(prove(ledger, claim))).toThrow(/one key that is present/)
})
