// test/fixtures/archive-v1 must open for ever. Never write it again: add a later version's beside it.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync, crc32, inflateRawSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { verifyLedgers } from '#src/index.js'
import { buildTree, bytesOf, hashOf, hex } from '../support/build.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf, fixture } from '../support/files.js'
import { archiveOf, listOf, manifestOf } from './support.js'

const KEPT = fixture('archive-v1')
const SEQUENCES = [...Array.from({ length: 14 }, (_, i) => i + 1), 40]

const recorded = (sequence) =>
  answersOf('sample', 'ledger').find(({ result }) => result.ledger_index === sequence).result.ledger

test('it is whole, and has the ledgers that its server told of', async () => {
  const database = await openForTest(KEPT)
  const results = await listOf(verifyLedgers(database))
  expect(results.map(({ ledgerSequence, ok }) => ok && ledgerSequence)).toEqual(SEQUENCES)
  for (const sequence of SEQUENCES.slice(2)) {
    const { ledger_hash, transactions } = recorded(sequence)
    expect(database.ledger(ledger_hash).sequence).toBe(sequence)
    for (const { hash } of transactions.slice(0, 3)) {
      expect(database.findTransaction(hash).ledgerSequence).toBe(sequence)
    }
  }
  expect(database.ledger(40).hasState()).toBe(false)
  expect(database.finder.catalog.accountSpans()).toMatchObject([{ first: 40, last: 40 }])
})

test('it can be added to', async () => {
  const database = await openForTest(
    await archiveOf(databaseOf('sample'), ['10..17'], copyOf(KEPT)),
  )
  expect((await listOf(verifyLedgers(database))).filter(({ ok }) => ok)).toHaveLength(18)
})

// A second reader, written from docs/archive-format.md and with none of the first one's code.
function cursor(bytes) {
  let at = 0
  const take = (length) => bytes.subarray(at, (at += length))
  const varint = () => {
    const [byte] = take(1)
    return byte < 0x80 ? byte : byte - 0x80 + 0x80 * varint()
  }
  return { take, varint, hasMore: () => at < bytes.length }
}

const KEY_PARTS = { '0061': [[-20, 20]], '0072': [[-69, 20], [-20, 20], [-40, 20]], '006F': [[-20, 20], [9, 4]] } // prettier-ignore

function recordsOf({ file, offset, length, crc, levels }) {
  const frame = fs.readFileSync(join(KEPT, file.name)).subarray(offset, offset + length)
  expect(crc32(frame)).toBe(crc)
  const stored = cursor(frame)
  const unpack = [undefined, inflateRawSync, brotliDecompressSync][stored.take(1)[0]]
  stored.varint()
  const content = cursor(unpack(stored.take(length)))
  let key = ''
  return Array.from({ length: content.varint() }).flatMap(() => {
    const [shared] = content.take(1)
    if (shared < 255) key = key.slice(0, 2 * shared) + hex(content.take(content.take(1)[0]))
    const value = content.take(content.varint())
    if (shared === 255) {
      const entry = versionsOf(value, 0)[0].value
      const type = hex(entry.subarray(1, 3))
      key = hashOf(
        type,
        ...KEY_PARTS[type].map(([at, size]) => entry.subarray(at).subarray(0, size)),
      )
    }
    if (levels === 0) return { key, value }
    const { varint, take } = cursor(value)
    return recordsOf({
      file,
      offset: varint(),
      length: varint(),
      crc: take(4).readUInt32BE(),
      levels: levels - 1,
    })
  })
}

function versionsOf(bytes, ledger) {
  const versions = []
  for (const { varint, take, hasMore } = cursor(bytes); hasMore();) {
    ledger += varint()
    const tag = varint()
    const data = take(tag >> 1)
    versions.push({ ledger, value: tag % 2 ? data : tag && patched(versions.at(-1).value, data) })
  }
  return versions
}

function patched(old, patch) {
  const parts = []
  for (let { varint, take, hasMore } = cursor(patch), at = 0; hasMore();) {
    parts.push(take(varint()))
    const [length, shift] = [varint(), varint()]
    at += parts.at(-1).length + (shift % 2 ? -(shift + 1) / 2 : shift / 2)
    parts.push(old.subarray(at, (at += length)))
  }
  return bytesOf(...parts)
}

function valuesIn(stack, own, sequence) {
  const values = new Map()
  for (const table of stack) {
    for (const { key, value } of recordsOf({ file: own, ...table })) {
      const version = versionsOf(value, table.first).findLast(({ ledger }) => ledger <= sequence)
      if (version) values.set(key, version.value)
    }
  }
  return [...values].filter(([, value]) => value)
}

test.each([3, 11, 12, 14])('the page on the format is enough to read ledger %i', (sequence) => {
  const { entries, slots, own } = manifestOf(KEPT)
    .segments.flatMap((table) =>
      recordsOf(table).map(({ value }) => ({ ...JSON.parse(value), own: table.file })),
    )
    .find(({ runs }) => runs.some(([first, last]) => first <= sequence && sequence <= last))
  const { rootHash, nodes } = buildTree(valuesIn(entries, own, sequence))
  expect(rootHash).toBe(recorded(sequence).account_hash)
  for (const [key, hash] of valuesIn(slots, own, sequence)) {
    const path = key.slice(2, 2 + parseInt(key.slice(-2), 16))
    expect(hex(hash)).toBe(nodes.find((node) => node.path === path).hash)
  }
})
