import { afterAll, describe, expect, test } from 'vitest'
import { callMethod, keylet, openDatabase } from '#src/index.js'
import { run } from '../cli/run.js'
import { answersOf, databaseOf, recordedStates } from '../support/corpus.js'
import { buildChain, openForTest, writeDatabase } from '../support/database.js'

const modern = await openDatabase(databaseOf('modern'))
afterAll(() => modern.close())
const call = (method, params) => callMethod(modern, method, params)
const recorded = (sequence) =>
  answersOf('modern', 'ledger').find(
    ({ params, result }) => result.ledger_index === sequence && params.expand && !params.binary,
  ).result.ledger
const shifted = (iso, seconds) =>
  new Date(Date.parse(iso) + 1000 * seconds).toISOString().replace('.000', '')

describe('ledger_index', () => {
  test('gives the last ledger that had closed by a time, or the newest', async () => {
    const { close_time_iso: closed, ledger_hash } = recorded(40)
    expect(await call('ledger_index', { date: closed })).toEqual({
      closed,
      ledger_hash,
      ledger_index: 40,
      status: 'success',
      validated: true,
    })
    expect((await call('ledger_index', { date: shifted(closed, -1) })).ledger_index).toBe(39)
    for (const params of [{}, { date: '2100-01-01T00:00:00Z' }]) {
      expect((await call('ledger_index', params)).ledger_index).toBe(77)
    }
  })

  test.each([
    ['1999-01-01T00:00:00Z', 'lgrNotFound'],
    ['2026-02-30T00:00:00Z', 'invalidParams'],
    ['2026-13-01T00:00:00Z', 'invalidParams'],
    ['2026-01-01', 'invalidParams'],
    [5, 'invalidParams'],
  ])('refuses %j with %s', async (date, error) => {
    expect((await call('ledger_index', { date })).error).toBe(error)
  })

  test('does not guess within a gap', async () => {
    const chain = buildChain(4)
    const database = await openForTest(writeDatabase(chain.toSpliced(2, 1)))
    const at = (n) => callMethod(database, 'ledger_index', { date: chain[n].header.close_time_iso })
    expect((await at(1)).ledger_index).toBe(101)
    expect(await at(2)).toMatchObject({ error: 'lgrNotFound' })
  })
})

describe('ledger with diff', () => {
  test.each([true, false])(
    "leads from one of xrpld's states to the next (binary: %s)",
    async (binary) => {
      const states = recordedStates('modern', binary)
      const [from, to] = [Math.min(...states.keys()), Math.max(...states.keys())]
      const byKey = (state) => new Map(state.map((item) => [item.index, binary ? item.data : item]))
      const state = byKey(states.get(from))
      let deleted = 0
      for (let ledger_index = from + 1; ledger_index <= to; ledger_index++) {
        const { diff } = (await call('ledger', { ledger_index, diff: true, binary })).ledger
        expect(diff.map((item) => item.object_id)).toContain(keylet.skipList())
        for (const { object_id, object } of diff) {
          if (object === '') deleted += Number(state.delete(object_id))
          else state.set(object_id, object)
        }
      }
      expect(deleted).toBeGreaterThan(0)
      expect(state).toEqual(byKey(states.get(to)))
    },
  )

  test('is an error, and not empty, without the state of the ledger before', async () => {
    const chain = buildChain(3)
    const database = await openForTest(writeDatabase(chain, { omit: [chain[0].state.rootHash] }))
    const ask = (ledger_index) => callMethod(database, 'ledger', { ledger_index, diff: true })
    expect([(await ask(100)).error, (await ask(101)).error]).toEqual(['lgrNotFound', 'lgrNotFound'])
    expect((await ask(102)).ledger.diff).toHaveLength(1)
  })
})

test.each([
  'nft_info',
  'nft_history',
  'nfts_by_issuer',
  'mpt_holders',
  'account_mptokens',
  'ledger_range',
])('%s names a command that finds something', async (method) => {
  const state = recordedStates('modern', false).get(77)
  const first = (type) => state.find((json) => json.LedgerEntryType === type)
  const nft = await modern.ledger().nfts({ jobs: 1 }).next()
  const values = {
    DB: databaseOf('modern'),
    NFT_ID: nft.value.nft_id,
    ADDRESS: method === 'nfts_by_issuer' ? nft.value.issuer : first('MPToken').Account,
    MPT_ISSUANCE_ID: state.find((json) => json.MPTAmount).MPTokenIssuanceID,
  }
  const { error, error_message } = await call(method)
  expect(error).toBe('notSupported')
  const [command, wanted = '\n'] = error_message.split(': shamap ')[1].split(' | grep ')
  const { status, stdout } = await run(command.split(' ').map((word) => values[word] ?? word))
  expect(status).toBe(0)
  expect(stdout).toContain(values[wanted] ?? wanted)
})
