import { spawnSync } from 'node:child_process'
import { dirname, join } from 'node:path'
import { renameSync } from 'node:fs'
import { classicAddressToXAddress } from 'ripple-address-codec'
import { describe, expect, test } from 'vitest'
import { keylet } from '#src/index.js'
import { buildLedger, hashOf, keyOf } from '../support/build.js'
import { CLI, jsonLines } from '../support/cli.js'
import { answersOf, recordedStates } from '../support/corpus.js'
import { leafOf, openForTest, writeDatabase } from '../support/database.js'
import { copyOf, fingerprint, SAMPLE } from '../support/files.js'
import { json, run } from './run.js'

const STATE = recordedStates('sample', false).get(43)
const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const reply = (sequence, binary = false) =>
  answersOf('sample', 'ledger').find(
    ({ params }) => params.ledger_index === sequence && params.binary === binary,
  ).result.ledger

test('info has the header that the server gave', async () => {
  const info = await json('info', 'sample', '-l', ' 0,025')
  expect(info).toMatchObject({ stores: [{ backend: 'NuDB' }], ledgers: { first: 1, last: 43 } })
  expect({ ...reply(25), ledger_index: 25 }).toMatchObject(info.ledger)
  expect(Object.keys(info.ledger)).toHaveLength(11)
})

test('info with a hash does not scan for ledgers', async () => {
  const ledger = buildLedger([])
  const info = await json('info', writeDatabase([ledger], { rows: false }), '-l', ledger.hash)
  expect([info.status, info.ledger, info.ledgers]).toEqual([0, ledger.header, undefined])
})

test('ledgers takes sequences and times', async () => {
  const { stdout } = await run([
    'ledgers',
    'sample',
    '--from',
    reply(41).close_time_iso,
    '--to',
    42,
    '--json',
  ])
  expect(jsonLines(stdout)).toMatchObject(
    [41, 42].map((n) => ({ ledger_hash: reply(n).ledger_hash, has_state: true })),
  )
})

test('get takes an X-address, and a path with ~ and spaces, and changes no file', async () => {
  const copy = copyOf(SAMPLE)
  const folder = join(dirname(copy), 'my db')
  renameSync(copy, folder)
  const before = fingerprint(folder)
  const env = { ...process.env, HOME: dirname(copy) }
  const { stdout } = await run(
    ['get', '~/my db', classicAddressToXAddress(ISSUER, 1, false), '--json'],
    { env },
  )
  expect(JSON.parse(stdout)).toEqual(STATE.find(({ index }) => index === keylet.account(ISSUER)))
  expect(fingerprint(folder)).toEqual(before)
})

test('succ and pred print the bare key', async () => {
  const [below, key, above] = STATE.slice(700).map(({ index }) => index)
  expect(await run(['succ', 'sample', `0x${key.toLowerCase()}`, '--json'])).toMatchObject({
    status: 0,
    stdout: `${above}\n`,
  })
  expect(await run(['pred', 'sample', key])).toMatchObject({ status: 0, stdout: `${below}\n` })
  expect(await run(['succ', 'sample', key, '--last', above])).toMatchObject({
    status: 1,
    stdout: '',
  })
})

describe('dir', () => {
  test("lists an address's entries in the order of its pages", async () => {
    const byKey = new Map(STATE.map((entry) => [entry.index, entry]))
    const root = byKey.get(keylet.ownerDir(ISSUER))
    const listed = jsonLines((await run(['dir', 'sample', ISSUER, '--json'])).stdout)
    const pages = STATE.filter((entry) => entry.RootIndex === root.index)
    expect(listed.slice(0, root.Indexes.length)).toEqual(root.Indexes.map((key) => byKey.get(key)))
    expect(listed).toHaveLength(pages.flatMap((page) => page.Indexes).length)
    const { stdout } = await run(['dir', 'sample', ISSUER])
    expect(stdout).toContain(`r4hwzfktqvJdvDTYyTiYs2gEAF65VAcd89 holds 2,562.019583 USD.${ISSUER}`)
  })

  test('of an account that owns nothing is empty', async () => {
    const result = await run(['dir', 'sample', 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh', '--json'])
    expect(result).toMatchObject({
      status: 0,
      stdout: '',
      stderr: expect.stringMatching(/owns nothing/),
    })
  })
})

test('node decodes each kind of object', async () => {
  const ledger = (await openForTest(SAMPLE)).ledger()
  const transaction = ledger.transactionTree.cursor().first().hash
  const hashes = [ledger.hash, ledger.state.rootHash, leafOf(ledger, STATE[0].index), transaction]
  const nodes = await Promise.all(hashes.map((hash) => json('node', 'sample', hash)))
  expect(nodes.map(({ data }) => hashOf(data))).toEqual(hashes)
  expect(nodes).toMatchObject([
    { kind: 'header', ledger: { account_hash: reply(43).account_hash } },
    { kind: 'inner', children: nodes[1].data.slice(8).match(/.{64}/g) },
    { kind: 'state', entry: STATE[0] },
    { kind: 'transaction', key: reply(43).transactions[0].hash, tx_json: { Fee: '12' } },
  ])
  expect((await run(['node', 'sample', transaction])).stdout).toMatch(
    /TransactionResult +tesSUCCESS/,
  )
})

test('stats prints tables or JSON', async () => {
  expect(await json('stats', 'sample', '--jobs', 1)).toMatchObject({
    ledger_index: 43,
    entries: STATE.length,
  })
  expect((await run(['stats', 'sample'])).stdout).toMatch(/^Offer +348 +22\.6%/m)
})

test('text from a ledger reaches the terminal spelt out', async () => {
  const entry = {
    index: keyOf(1),
    LedgerEntryType: 'AccountRoot',
    Domain: Buffer.from('\x1b]0;x\x07').toString('hex'),
  }
  const { stdout } = await run(['get', writeDatabase([buildLedger([entry])]), keyOf(1)])
  expect(stdout).toContain('\\x1B]0;x\\x07')
})

test.skipIf(process.platform === 'win32')(
  'a reader that leaves early ends the command quietly',
  () => {
    const script = '{ "$0" "$1" dir sample "$2" --json; echo "exit $?" >&2; } | head -c 1'
    const { stdout, stderr } = spawnSync('sh', ['-c', script, process.execPath, CLI, ISSUER], {
      encoding: 'utf8',
    })
    expect([stdout, stderr]).toEqual(['{', 'exit 0\n'])
  },
)
