import { execFileSync, spawn } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { newPath } from '../snapshot/support.js'
import { CLI, shamap } from '../support/cli.js'
import { databaseOf } from '../support/corpus.js'
import { scratchDir } from '../support/files.js'
import { withSqlite } from '../support/sqlite.js'
import { copyWithout, edit, INDEXES, rebuilt } from './support.js'

test('the messages lead from a lost key file and a ruined transaction.db to a whole store', () => {
  const db = copyWithout('xahau', 'nudb/nudb.key')
  edit(join(db, 'transaction.db'), (bytes) => bytes.fill(1, 4096))
  const lost = shamap('verify', db)
  expect([lost.status, lost.stderr]).toEqual([
    3,
    expect.stringMatching(/nudb\.key is missing.*shamap reindex/),
  ])

  const follow = (...flags) => {
    const { status, stdout } = shamap('reindex', db, '--out', newPath(), ...flags)
    expect(status).toBe(0)
    execFileSync('sh', ['-ec', stdout.match(/^ {2}(mv|test|chown) .*/gm).join('\n')])
  }
  follow('--only', 'key')
  expect(shamap('info', db).stdout).toMatch(/transaction\.db +[\d.]+ kB, cannot be read/)
  const ruined = shamap('verify', db, '--deep')
  expect([ruined.status, ruined.stderr]).toEqual([
    3,
    expect.stringMatching(/transaction\.db can be rebuilt/),
  ])
  follow()
  expect(shamap('verify', db, '--deep', '--ledgers', '..').status).toBe(0)
})

test('info gives the size and the ledgers of both SQLite files', () => {
  const db = databaseOf('modern')
  const bytes = (name) => readFileSync(join(db, name)).length
  const range = 'SELECT min(LedgerSeq), max(LedgerSeq) FROM Transactions'
  const [[first, last]] = withSqlite(join(db, 'transaction.db'), (query) => query(range))
  expect(JSON.parse(shamap('info', db, '--json').stdout).index_files).toMatchObject([
    { name: 'ledger.db', bytes: bytes('ledger.db'), first: 1, last: 77 },
    { name: 'transaction.db', bytes: bytes('transaction.db'), first, last },
  ])
})

test("skipped bytes are in the JSON and the exit code, and files go to the config's folder", () => {
  const [db, sqlite] = [copyWithout('xahau', ...INDEXES), scratchDir()]
  edit(join(db, 'nudb/nudb.dat'), (bytes) => Buffer.concat([bytes, Buffer.alloc(100)]))
  const config = newPath('xrpld.cfg')
  writeFileSync(config, `[node_db]\ntype=NuDB\npath=${db}/nudb\n[database_path]\n${sqlite}\n`)
  const { status, stdout } = shamap('reindex', config, '--out', newPath(), '--json')
  expect(status).toBe(3)
  expect(JSON.parse(stdout)).toMatchObject({
    files: [`${db}/nudb/nudb.key`, `${sqlite}/ledger.db`, `${sqlite}/transaction.db`].map(
      (target) => ({ target }),
    ),
    skipped: [{ bytes: 100, tail: true }],
  })
})

test.each(['SIGINT', 'SIGKILL'])('after %s, the same command goes on', async (signal) => {
  const [db, out] = [copyWithout('modern', ...INDEXES), newPath()]
  const slowly = ['--max-reads-per-second', '100']
  const child = spawn(process.execPath, [CLI, 'reindex', db, '--out', out, ...slowly])
  const ended = new Promise((resolve) => child.on('close', (_, how) => resolve(how)))
  while (!existsSync(join(out, '.shamap-reindex/journal.json')) && child.exitCode === null) {
    await setTimeout(20)
  }
  child.kill(signal)
  expect(await ended).toBe(signal)
  const { status, stderr } = shamap('reindex', db, '--out', out)
  expect([status, stderr]).toEqual([0, expect.stringMatching(/Going on with the unfinished work/)])
  const whole = await rebuilt(db)
  for (const name of ['nudb.key', 'ledger.db', 'transaction.db']) {
    expect(readFileSync(join(out, name)).equals(readFileSync(join(whole.out, name)))).toBe(true)
  }
})
