import fc from 'fast-check'
import { expect, test } from 'vitest'
import { keyReader } from '#tui/model/key-reader.js'
import { List } from '#tui/model/list.js'
import { sequence } from '#tui/model/sources.js'
import { fit, lineWidth, span, textOf, wrap } from '#tui/text/line.js'

const finish = (work) => Array.from(work)

test('a list moves as an index into an array does, and holds few rows', () => {
  const anyMove = fc.oneof(
    fc.integer({ min: -900, max: 900 }),
    fc.constantFrom(1, -1, 'first', 'last'),
  )
  const anySize = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constant(5000))
  fc.assert(
    fc.property(
      anySize,
      fc.nat(),
      fc.integer({ min: 1, max: 30 }),
      fc.array(anyMove, { size: 'medium' }),
      (size, start, height, moves) => {
        const ids = Array.from({ length: size }, (_, i) => String(i))
        const list = new List(sequence(() => ids.map((id) => ({ id, read: () => ({ id }) }))))
        let index = start % size
        list.seek(ids[index], height >> 1)
        finish(list.fill(height))
        for (const move of moves) {
          if (typeof move === 'number') finish(list.move(move, height))
          else finish(list.jump(move === 'first' ? -1 : 1, height))
          finish(list.fill(height))
          index =
            { first: 0, last: size - 1 }[move] ?? Math.max(0, Math.min(size - 1, index + move))
          const window = list.rows
            .slice(list.top(height), list.top(height) + height)
            .map(({ id }) => id)
          expect(list.selected.id).toBe(ids[index])
          expect(window).toContain(ids[index])
          expect(window).toEqual(
            ids.slice(Number(window[0]), Number(window[0]) + Math.min(size, height)),
          )
          expect(list.rows.length).toBeLessThan(2100)
        }
      },
    ),
    { numRuns: 40 },
  )
})

test('a line fits any width exactly, and wrapping loses only spaces', () => {
  const anyText = fc.string({ unit: fc.constantFrom(...'ab …例😀\x1b') })
  fc.assert(
    fc.property(fc.array(anyText), fc.integer({ min: 2, max: 40 }), (texts, width) => {
      const line = texts.map((text) => span(text))
      expect(lineWidth(fit(line, width))).toBe(width)
      const lines = wrap(line, width)
      expect(Math.max(...lines.map(lineWidth))).toBeLessThanOrEqual(width)
      expect(lines.map(textOf).join('').replaceAll(' ', '')).toBe(textOf(line).replaceAll(' ', ''))
    }),
  )
})

test('keys and pastes are read wherever the input is cut, save just after a lone Esc', () => {
  const input = 'j\x1b[A\x1b\x1b[6;5~\x1b[99;5~😀\x1b[200~q\r\x1b[201~\x1b[3~\x15\r\x1b[1;2D'
  for (let cut = 0; cut <= input.length; cut++) {
    const [first, second] = [input.slice(0, cut), input.slice(cut)]
    if (!first.isWellFormed() || (first.endsWith('\x1b') && !second.startsWith('[201'))) continue
    const heard = []
    const read = keyReader({ press: (key) => heard.push(key), paste: (text) => heard.push([text]) })
    read(first)
    read(second)
    expect(heard).toEqual([
      'j',
      'up',
      'escape',
      'pagedown',
      '😀',
      ['q\r'],
      'delete',
      'ctrl+u',
      'enter',
      'left',
    ])
  }
})
