// The sums only choose which links to look up. They must leave out no flaw, and on a ledger that a
// server wrote they must leave nothing to look up.
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isBalanced, makeSums } from '#src/diagnosis/deep/link-sums.js'
import * as faults from '#src/diagnosis/deep/faults.js'
import { Definitions, verifyLedger, verifyLedgers } from '#src/index.js'
import { scanLedger } from '#src/ledger/scan/scan.js'
import { buildLedger, hex } from '../support/build.js'
import { corpusPath, databaseOf, describeStores } from '../support/corpus.js'
import { openForTest } from '../support/database.js'

const SUM_TASK = new URL('../../dist/src/diagnosis/deep/sum-task.js', import.meta.url)

const open = (name) =>
  openForTest(databaseOf(name), {
    definitions:
      name === 'xahau'
        ? Definitions.parse(readFileSync(corpusPath('xahau/definitions.json')))
        : undefined,
  })

describeStores(['modern', 'xahau'], (name) => {
  test('every ledger passes without a note', async () => {
    const found = []
    for await (const { problems, notes } of verifyLedgers(await open(name), { deep: true })) {
      found.push([...problems, ...notes])
    }
    expect(found).toEqual(Array(name === 'modern' ? 77 : 8).fill([]))
  })
})

describeStores(['sample', 'modern', 'xahau'], (name) => {
  test('the newest ledger needs no second walk', async () => {
    const argument = makeSums(0)
    let entries = 0
    for await (const part of scanLedger((await open(name)).ledger(), SUM_TASK, { argument })) {
      entries += part.entries
    }
    expect(entries).toBeGreaterThan(20)
    expect(isBalanced(argument)).toBe(true)
  })
})

function lookUpEveryLink(ledger) {
  return [...ledger.entries()].flatMap((entry) => {
    if (entry.type !== 'DirectoryNode') return [...faults.membershipFaults(ledger, entry)]
    const listed = entry.json.Indexes ?? []
    return [...faults.chainFaults(ledger, entry), ...faults.listingFaults(ledger, entry, listed)]
  })
}

const LINKING = /Node$|^Index|RootIndex|BookDirectory|^Owner$|^Account$|Limit$|NFTokenID|^Flags$/

test.each(['sample', 'modern'])('finds in a spoiled %s what looking up all finds', async (name) => {
  const entries = [...(await open(name)).ledger().entries()]
  // To be quick, a few entries of each type, and pages that list only those.
  const counts = new Map()
  const kept = entries.filter(({ type }) => {
    if (type === 'DirectoryNode') return true
    return counts.set(type, (counts.get(type) ?? 0) + 1).get(type) <= 3
  })
  const keys = new Set(kept.map(({ key }) => key))
  const trimmed = kept.flatMap(({ type, key, bytes, json }) => {
    if (type !== 'DirectoryNode') return [{ index: key, data: bytes }]
    const { index, RootIndex, IndexNext, IndexPrevious, Owner } = json
    const Indexes = json.Indexes.filter((listed) => keys.has(listed))
    if (Indexes.length === 0 && index === RootIndex && !Number(`0x${IndexNext ?? 0}`)) return []
    const links = [IndexNext, IndexPrevious].map((link = '0') => link.padStart(16, '0'))
    const page = { index, RootIndex, Indexes, IndexNext: links[0], IndexPrevious: links[1] }
    return [{ LedgerEntryType: type, ...page, ...(Owner && { Owner }) }]
  })
  const sound = [...buildLedger(trimmed).entries()]
  expect(lookUpEveryLink(buildLedger(trimmed))).toEqual([])

  let flawed = 0
  const spoiling = fc.tuple(fc.nat(sound.length - 1), fc.nat(), fc.nat(7), fc.nat(9))
  await fc.assert(
    fc.asyncProperty(fc.noBias(spoiling), async ([which, field, bit, how]) => {
      const items = sound.map(({ key, bytes }) => ({ index: key, data: hex(bytes) }))
      const { bytes } = sound[which]
      const spans = sound[which].spans().filter((span) => LINKING.test(span.name))
      const span = spans[field % spans.length]
      const at = how === 1 ? span.start : span.end - 1
      if (how === 0) items.splice(which, 1)
      else items[which].data = hex(bytes.with(at, bytes[at] ^ (1 << bit)))
      const ledger = buildLedger(items)
      const { problems } = await verifyLedger(ledger, { deep: true })
      const expected = lookUpEveryLink(ledger)
      if (expected.length > 0) flawed++
      const found = problems.filter(({ kind }) => kind === 'directory')
      expect(found.map(({ message }) => message)).toEqual(expected)
    }),
    { numRuns: 40 },
  )
  expect(flawed).toBeGreaterThan(10)
})
