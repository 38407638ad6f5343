import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CLI } from '../support/cli.js'
import { SAMPLE, scratchDir } from '../support/files.js'
import { run } from './run.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'

test('the overview fits 80 columns', async () => {
  const lines = (await run(['--help'])).stdout.split('\n')
  expect(lines).toContainEqual(expect.stringMatching(/^ {2}check-proof +check a proof/))
  expect(lines.filter((line) => line.length > 80)).toEqual([])
})

test.concurrent.each([
  ['-l 25 info sample', 'info sample -l 25'],
  ['sample ledgers --from 42', 'ledgers sample --from 42'],
  ['GET sample fees', 'get sample fees'],
  ['--help dump', 'dump --help'],
  ['help dump', 'dump --help'],
  ['-v', '--version'],
  [`account sample ${ISSUER} Offers`, `account sample ${ISSUER} offers`],
  ['prove sample fees -f JSON', 'prove sample fees --json'],
])('`%s` means `%s`', async (typed, meant) => {
  const [got, expected] = await Promise.all([typed, meant].map((line) => run(line.split(' '))))
  expect(got).toEqual({ ...expected, status: 0 })
})

test.each(['dump', 'extract'])('%s names the ledgers of a range that it lacks', async (command) => {
  const stderrOf = async (range) =>
    (await run([command, 'sample', '--ledgers', range, '-o', join(scratchDir(), 'out')])).stderr
  const [past, within] = await Promise.all([stderrOf('43..50'), stderrOf('3..44:40')])
  expect(past).toContain('left out: 44 to 50.')
  expect(within).toMatch(/^shamap: Wrote .*2 ledgers[^\n]*\n$/)
})

test.concurrent.each([
  ['holders', `usd.${ISSUER}`],
  ['holders', `usd.${ISSUER}`, '--json'],
  ['book', 'XRP', `usd.${ISSUER}`],
])('%s explains an empty answer for a code in lower case', async (command, ...args) => {
  expect((await run([command, 'sample', ...args])).stderr).toContain('did you mean USD?')
})

test('a stack trace is safe for a terminal', async () => {
  const { stderr } = await run(['info', '/no/\x1b[2J', '--debug'])
  expect(stderr).toMatch(/^ +at /m)
  expect(stderr).not.toContain('\x1b')
})

test.runIf(fs.existsSync('/dev/full'))('a full disk behind stdout is named as such', () => {
  const full = fs.openSync('/dev/full', 'w')
  const stdio = ['ignore', full, 'pipe']
  const { status, stderr } = spawnSync(process.execPath, [CLI, 'info', 'sample'], { stdio })
  fs.closeSync(full)
  expect([status, String(stderr)]).toEqual([2, expect.stringContaining('the disk is full')])
})

test('JSON spells out 8-bit controls and bidirectional marks', async () => {
  const folder = join(scratchDir(), 'a\x9b2J\u202e')
  fs.cpSync(SAMPLE, folder, { recursive: true })
  const { stdout } = await run(['info', folder, '--json'])
  expect(stdout).toMatch(/^[ -~]+\n$/)
  expect(JSON.parse(stdout).path).toBe(folder)
})
