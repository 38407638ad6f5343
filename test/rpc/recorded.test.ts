// `modern` is held to its replies in test/server, over both transports.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { callMethod, Definitions } from '#src/index.js'
import { answersOf, corpusPath, databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'

const without = (value, isDropped) =>
  JSON.parse(
    JSON.stringify(value, (name, member) => (isDropped(name, member) ? undefined : member)),
  )

// Servers before 2.5 print these two flags when they are clear, too.
const isClearFlag = (name, value) => name.startsWith('no_ripple') && value === false

test.each([
  ['sample', undefined, []],
  ['xahau', 'xahau/definitions.json', ['DeliverMax', 'close_time_iso', 'uriTokenIssuer']],
])(
  "%s gives its server's replies, but for clear no_ripple flags and members newer than that server",
  async (name, definitions, newer) => {
    const database = await openForTest(databaseOf(name), {
      definitions: definitions && corpusPath(definitions),
    })
    for (const { method, params, result } of answersOf(name)) {
      if (method === 'server_definitions') continue
      const ours = await callMethod(database, method, params)
      expect(
        without(ours, (member) => newer.includes(member)),
        `${method} ${JSON.stringify(params)}`,
      ).toEqual(without(result, isClearFlag))
    }
  },
)

test('server_definitions gives the definitions in use, or only their hash to whoever has it', async () => {
  const path = corpusPath('xahau/definitions.json')
  const [{ result }] = answersOf('xahau', 'server_definitions')
  const xahau = await openForTest(databaseOf('xahau'), {
    definitions: Definitions.parse(readFileSync(path)),
  })
  expect(await callMethod(xahau, 'server_definitions')).toEqual({ ...result, features: undefined })

  const database = await openForTest('sample')
  const reply = await callMethod(database, 'server_definitions', { hash: result.hash })
  expect(Definitions.parse(reply).source.FIELDS).toEqual(Definitions.xrpl.source.FIELDS)
  const { hash } = reply
  expect(await callMethod(database, 'server_definitions', { hash })).toEqual({
    hash,
    status: 'success',
  })
})
