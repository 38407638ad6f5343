import * as fs from 'node:fs'
import { join } from 'node:path'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { expect, onTestFinished, test } from 'vitest'
import { openSqlite } from '#src/nodestore/sqlite.js'
import { fingerprint, ROOT, SAMPLE, scratchDir } from '../support/files.js'
import { failure, overwrite } from './stores.js'

function open(path) {
  const db = openSqlite(path)
  onTestFinished(() => db.close())
  return db
}

const count = (db) => db.all('SELECT count(*) AS n FROM Ledgers WHERE LedgerSeq > ?', 0)[0].n

function ledgerDb(name = 'db') {
  const folder = join(scratchDir(), name)
  fs.mkdirSync(folder)
  fs.writeFileSync(join(folder, 'ledger.db'), fs.readFileSync(join(SAMPLE, 'ledger.db')))
  return { folder, path: join(folder, 'ledger.db'), rows: count(open(join(SAMPLE, 'ledger.db'))) }
}

/** Another process, which adds a row for each line that it is sent. */
function startServer(path) {
  const script = `
    const db = new (require('@photostructure/sqlite').DatabaseSync)(process.argv[1])
    db.exec('PRAGMA journal_mode=WAL')
    require('node:readline').createInterface(process.stdin).on('close', () => db.close()).on('line', () => {
      db.exec('INSERT INTO Ledgers (LedgerHash, LedgerSeq) VALUES (hex(randomblob(32)), 99)')
      console.log()
    })`
  const child = spawn(process.execPath, ['-e', script, path], {
    cwd: ROOT,
    stdio: ['pipe', 'pipe', 2],
  })
  onTestFinished(() => void child.kill())
  const lines = createInterface(child.stdout)
  return {
    add: () => (child.stdin.write('\n'), once(lines, 'line')),
    stop: () => (child.stdin.end(), once(child, 'exit')),
    kill: () => (child.kill('SIGKILL'), once(child, 'exit')),
  }
}

test('reads integers as bigints from a path with odd characters, and adds no file', () => {
  const { folder, path } = ledgerDb(process.platform === 'win32' ? 'a #%41 é' : 'a?mode=rw #%41 é')
  const before = fingerprint(folder)
  const db = open(path)
  expect(
    db.all('SELECT TotalCoins FROM Ledgers WHERE LedgerSeq = ?', 43)[0].TotalCoins,
  ).toBeGreaterThan(2n ** 53n)
  db.close()
  expect(fingerprint(folder)).toEqual(before)
  expect(() => count(db)).toThrow(failure('DATABASE_CLOSED'))
})

test.each([
  ['with its index', () => {}],
  ['without its index', (shm) => fs.rmSync(shm)],
  ['with an empty index', (shm) => fs.truncateSync(shm)],
  ['with an index of rubbish', (shm) => overwrite(shm, 0, Buffer.alloc(200, 7))],
])("sees a killed server's log %s, and changes nothing", async (_, tamper) => {
  const { folder, path, rows } = ledgerDb()
  const server = startServer(path)
  await server.add()
  await server.kill()
  tamper(`${path}-shm`)
  const before = fingerprint(folder)
  const db = open(path)
  expect(count(db)).toBe(rows + 1n)
  db.close()
  expect(fingerprint(folder)).toEqual(before)
})

test('sees new rows as a server starts, runs, stops and starts again', async () => {
  const { path, rows } = ledgerDb()
  const db = open(path)
  let expected = rows
  for (let run = 0; run < 2; run++) {
    expect(count(db)).toBe(expected)
    const server = startServer(path)
    for (let i = 0; i < 3; i++) {
      await server.add()
      expect(count(db)).toBe(++expected)
    }
    await server.stop()
    expect(count(db)).toBe(expected)
  }
})

test('sees the rows of a log that is folded into the file and removed', async () => {
  const { folder, path, rows } = ledgerDb()
  const killed = startServer(path)
  await killed.add()
  await killed.kill()
  fs.rmSync(`${path}-shm`)
  const db = open(path)
  expect(count(db)).toBe(rows + 1n)
  const server = startServer(path)
  await server.add()
  await server.stop()
  expect(count(db)).toBe(rows + 2n)
  expect(fs.readdirSync(folder)).toEqual(['ledger.db'])
})

test.each([
  ['rubbish', (path) => overwrite(path, 0, Buffer.alloc(100, 1)), 'FILE_CORRUPT'],
  ['cut short', (path) => fs.truncateSync(path, 5000), 'FILE_CORRUPT'],
  ['gone', (path) => fs.rmSync(path), 'FILE_MISSING'],
  [
    'empty beside a log',
    (path) => (fs.renameSync(path, `${path}-wal`), fs.writeFileSync(path, '')),
    'FILE_CORRUPT',
  ],
])('a file that is %s is a typed error', (_, damage, code) => {
  const { folder, path } = ledgerDb()
  damage(path)
  const before = fingerprint(folder)
  expect(() => count(open(path))).toThrow(failure(code, /ledger\.db/))
  expect(fingerprint(folder)).toEqual(before)
})
