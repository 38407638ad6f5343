import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { findManifest } from '#src/formats/manifest.js'
import { bytesOf } from '../support/build.js'
import { CLI, jsonLines, shamap } from '../support/cli.js'
import { recordedStates } from '../support/corpus.js'
import { copyOf, flipByte, SAMPLE, scratchDir } from '../support/files.js'
import { open } from './helpers.js'

const state = recordedStates('sample', false).get(43)

test('prints the entries that the filters choose, and nothing else', () => {
  const offers = state.filter((entry) => entry.LedgerEntryType === 'Offer')
  const { status, stdout, stderr } = shamap(
    'dump',
    'sample',
    '-t',
    'offer',
    '--from',
    offers[3].index.toLowerCase(),
    '--limit',
    2,
  )
  expect([status, stderr, jsonLines(stdout)]).toEqual([0, '', offers.slice(3, 5)])
})

test('ends quietly when its reader leaves', () => {
  const script = '{ "$@"; echo "exit $?" >&2; } | head -n 1'
  const { stdout, stderr } = spawnSync('sh', [
    '-c',
    script,
    'sh',
    process.execPath,
    CLI,
    'dump',
    'sample',
  ])
  expect([JSON.parse(stdout), String(stderr)]).toEqual([state[0], 'exit 0\n'])
})

test('writes a folder for each ledger, and says so', () => {
  const out = scratchDir()
  const { status, stderr } = shamap(
    'dump',
    'sample',
    '--ledgers',
    '42..43',
    '--shard',
    '2/2',
    '--gzip',
    '--out',
    out,
  )
  expect([status, stderr]).toEqual([0, expect.stringMatching(/Wrote [\d,]+ entries of 2 ledgers/)])
  expect(readdirSync(join(out, 'ledger_index=43')).sort()).toEqual([
    '_manifest.json',
    'state.ndjson.gz',
  ])
  expect(findManifest(join(out, 'ledger_index=43')).rows).toBe(
    state.filter(({ index }) => index >= '8').length,
  )
})

test('--skip-missing saves the rest, lists the hole and exits 3', async () => {
  const copy = copyOf(SAMPLE)
  const database = await open()
  const { node } = [...database.ledger().state.path(state[100].index)].at(-1)
  const { file, offset } = database.store.locate(bytesOf(node.hash))
  flipByte(file.replace(SAMPLE, copy), offset + 100)

  expect(shamap('dump', copy)).toMatchObject({
    status: 3,
    stderr: expect.stringContaining(node.hash),
  })
  const { status, stdout, stderr } = shamap('dump', copy, '--skip-missing')
  expect([status, jsonLines(stdout)]).toEqual([3, state.toSpliced(100, 1)])
  expect(stderr).toMatch(new RegExp(`damaged node ${node.hash}[^]*incomplete: 1 node `))
})

test.each([
  [['--resume'], /--ledgers/],
  [['--ledgers', '1..2'], /need a folder/],
  [['--shard', '3'], /write I\/N/],
  [['--out', join(scratchDir(), 'a.XLSX')], /no .XLSX format. End the name in .csv/],
  [['--format', 'parquet', '--out', join(scratchDir(), 'a.csv')], /named as csv/],
])('refuses %j with exit code 2', (args, message) => {
  expect(shamap('dump', 'sample', ...args)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  })
})
