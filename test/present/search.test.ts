import fc from 'fast-check'
import { encode } from 'ripple-binary-codec'
import { expect, test } from 'vitest'
import { parseEntry } from '#src/index.js'
import { Search, searchWords, shownText } from '#src/present/search.js'
import { unitsOf } from '#src/present/units.js'
import { corpusPath, databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'

async function open(name) {
  const definitions = name === 'xahau' ? corpusPath('xahau/definitions.json') : undefined
  const ledger = (await openForTest(databaseOf(name), { definitions })).ledger()
  const units = unitsOf(ledger)
  const entries = [...ledger.entries()]
  // What a walk has when it is at an entry's leaf.
  const leafOf = ({ key, bytes: own }) => {
    const bytes = Buffer.concat([Buffer.from('MLN\0'), own, Buffer.from(key, 'hex')])
    return { key, bytes, start: 0, end: bytes.length }
  }
  const finds = (search, entry) => search.matches(leafOf(entry))
  return { units, entries, finds }
}

test('a number is not found in the digits of another', async () => {
  const { units, entries, finds } = await open('sample')
  const found = (query) => entries.filter(finds.bind(null, new Search(query, units)))
  const readable = (entry) => JSON.stringify(entry) + shownText(entry, units)
  expect(found('1.5')).toEqual(entries.filter((entry) => readable(entry).includes('1.5')))
  expect(found('1.5').length).toBeLessThan(50)
  expect(found('1999999.997048')).toEqual([])
  expect(found('XRP AccountRoot')).toEqual(entries.filter(({ type }) => type === 'AccountRoot'))
})

test('a long page number is found by the decimal digits that are shown', async () => {
  const { units, entries, finds } = await open('sample')
  const { key, json } = entries.find(({ type }) => type === 'RippleState')
  const line = parseEntry(key, encode({ ...json, HighNode: (9_182_736_451).toString(16) }))
  const [shown] = /9,?182,?736,?451/.exec(shownText(line, units))
  for (const query of [shown, shown.slice(-7)])
    expect(finds(new Search(query, units), line)).toBe(true)
  expect(finds(new Search(shown.replace('4', '5'), units), line)).toBe(false)
})

test.each(['edge', 'modern', 'xahau'])(
  'in %s, the short cut hides no word that is shown, nor any part of one',
  async (name) => {
    const { units, entries, finds } = await open(name)
    const cuts = fc.sample(fc.tuple(fc.nat(), fc.nat()), 997)
    const searches = new Map()
    const missed = []
    let turn = 0
    for (const entry of entries.filter((_, i) => entries.length < 600 || i % 3 === 0)) {
      const json = JSON.stringify(entry)
      const [inJson] = /[^"]{4,}/.exec(json.slice(turn % (json.length - 9)))
      for (const word of new Set([...searchWords(shownText(entry, units)), inJson])) {
        const [from, length] = cuts[turn++ % cuts.length].map((n) => n % word.length)
        for (const query of [word, word.slice(from, from + length + 1)]) {
          if (word !== inJson && json.toLowerCase().includes(query)) continue
          if (!searches.has(query)) searches.set(query, new Search(query, units))
          if (!finds(searches.get(query), entry)) missed.push([query, entry.type])
        }
      }
    }
    expect(searches.size).toBeGreaterThan(50)
    expect(missed).toEqual([])
  },
)
