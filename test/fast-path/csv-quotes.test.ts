import fc from 'fast-check'
import { expect, test } from 'vitest'
import { csvCodec } from '#src/formats/csv.js'
import { TextRow } from '#src/formats/text-row.js'

test('a CSV cell of JSON has each quotation mark doubled, at any length', () => {
  const encoder = csvCodec([{ name: 'a', kind: 'json' }], false).encoder()
  const pieces = fc.array(fc.constantFrom('"', '""', 'é', 'abc', 'x'.repeat(15)), {
    size: 'max',
    maxLength: 80,
  })
  fc.assert(
    fc.property(pieces, fc.constantFrom(1, 1, 1, 300), (parts, times) => {
      const text = `[${parts.join('').repeat(times)}`
      const row = new TextRow(1)
      row.set(0, text)
      encoder.add(row)
      expect(Buffer.from(encoder.take().bytes).toString()).toBe(`"${text.replaceAll('"', '""')}"\n`)
    }),
  )
})
