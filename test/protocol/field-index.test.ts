import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Definitions } from '#src/index.js'
import { decodeObject, fieldSpans } from '#src/protocol/decode.js'
import { FieldIndex } from '#src/protocol/field-index.js'
import { databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'

const definitions = Definitions.xrpl

/** Whether the index takes these bytes. If it does, it must say of them what the decoder says. */
function agrees(bytes) {
  const index = FieldIndex.of(definitions)
  if (!index.read(Buffer.concat([Buffer.alloc(4), bytes, bytes]), 4, 4 + bytes.length)) return false
  const { unknown = [] } = decodeObject(bytes, definitions)
  const doubts = unknown.filter((what) => !what.startsWith('LedgerEntryType'))
  expect(index.hasUnknown).toBe(doubts.length > 0)
  const spans = fieldSpans(bytes, definitions).filter(({ name }) => !name.startsWith('Unknown_'))
  expect(spans.map(({ name }) => index.end(index.idOf(name)) - 4)).toEqual(spans.map((s) => s.end))
  return true
}

test("finds a server's fields where the decoder does, also with a bit flipped", async () => {
  const entries = [...(await openForTest(databaseOf('modern'))).ledger().entries()]
  const declined = new Set(entries.filter(({ bytes }) => !agrees(bytes)).map(({ type }) => type))
  for (const type of ['AccountRoot', 'RippleState', 'DirectoryNode']) {
    expect(declined).not.toContain(type)
  }
  expect(declined).toContain('SignerList')
  fc.assert(
    fc.property(fc.constantFrom(...entries), fc.nat(), fc.nat(7), (entry, field, bit) => {
      const spans = entry.spans()
      const { start, valueStart } = spans[(field >> 1) % spans.length]
      const at = Math.min(field & 1 ? start : valueStart, entry.bytes.length - 1)
      agrees(entry.bytes.with(at, entry.bytes[at] ^ (1 << bit)))
    }),
    { numRuns: 1000 },
  )
})
