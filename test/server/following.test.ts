// Serving a database to which a server adds ledgers.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { RippleAPI } from 'ripple-lib'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Client } from 'xrpl'
import { withoutRepeats } from '#src/server/repeats.js'
import { CLI } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { buildChain, runSql, writeDatabase } from '../support/database.js'
import { copyOf } from '../support/files.js'
import { serveForTest } from './support.js'

const SOON = { timeout: 30_000 }

/** Hides the rows after `last`, and returns the way to bring them back up to a ledger. */
function holdBack(folder, last) {
  const later = `FROM Ledgers WHERE LedgerSeq > ${last}`
  runSql(folder, `CREATE TABLE Later AS SELECT * ${later}; DELETE ${later}`)
  return (upTo) =>
    runSql(folder, `INSERT OR IGNORE INTO Ledgers SELECT * FROM Later WHERE LedgerSeq <= ${upTo}`)
}

test('each new ledger is announced once, to ripple-lib and to xrpl.js', async () => {
  const folder = copyOf(databaseOf('sample'))
  const advance = holdBack(folder, 39)
  const server = await serveForTest(folder)
  const url = server.url.replace('http', 'ws')
  const [old, current] = [new RippleAPI({ server: url }), new Client(url)]
  await Promise.all([old.connect(), current.connect()])
  onTestFinished(() => Promise.all([old.disconnect(), current.disconnect()]))
  const [heardByOld, heard] = [[], []]
  old.on('ledger', (it) => heardByOld.push([it.ledgerVersion, it.ledgerHash, it.transactionCount]))
  current.on('ledgerClosed', (it) => heard.push([it.ledger_index, it.ledger_hash, it.txn_count]))
  const streams = ['ledger']
  const { result } = await current.request({ command: 'subscribe', streams })
  expect(result).toMatchObject({ ledger_index: 39, validated_ledgers: '1-39' })

  const recorded = [40, 41, 42, 43].map((sequence) => {
    const { result } = answersOf('sample', 'ledger').find((a) => a.result.ledger_index === sequence)
    return [sequence, result.ledger_hash, result.ledger.transactions.length]
  })
  advance(42)
  await expect.poll(() => heard, SOON).toEqual(recorded.slice(0, 3))
  await current.request({ command: 'unsubscribe', streams })
  advance(43)
  await expect.poll(() => heardByOld, SOON).toEqual(recorded)
  await current.request({ command: 'ping' })
  expect(heard).toHaveLength(3)
  expect([await old.getLedgerVersion(), server.errors]).toEqual([43, []])
})

test('other streams are refused, and so is any over HTTP', async () => {
  const server = await serveForTest('sample')
  const ws = await server.socket()
  for (const topics of [{ streams: ['ledger', 'transactions'] }, { accounts: [] }, {}]) {
    expect((await ws.ask({ command: 'subscribe', ...topics })).error).toBe('notSupported')
  }
  const { error_message } = await server.call('subscribe', { streams: ['ledger'] })
  expect(error_message).toContain('only over WebSocket')
})

test('a server whose rows run ahead of its nodes costs one notice, not one for each ledger', async () => {
  const chain = buildChain(6)
  const omit = chain.slice(1).map(({ header }) => header.account_hash)
  const folder = writeDatabase(chain, { omit })
  const advance = holdBack(folder, 102)
  const child = spawn(process.execPath, [CLI, 'serve', folder, '--port', '0'])
  onTestFinished(() => void child.kill('SIGKILL'))
  const stderr = text(child.stderr)
  const url = String((await once(child.stdout, 'data'))[0])
  for (const sequence of [103, 104, 105]) {
    advance(sequence)
    // The newest ledger is looked for again within a second.
    for (const end = Date.now() + 400; Date.now() < end; await sleep(50)) {
      await (await fetch(url, { method: 'POST', body: '{"method":"ledger_closed"}' })).text()
    }
  }
  child.kill('SIGINT')
  const notices = (await stderr).split('\n').filter((line) => line.includes('100'))
  expect(notices).toHaveLength(1)
})

test('a kind of notice may come again after an hour', () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0)
  onTestFinished(() => clock.mockRestore())
  const told = []
  const tell = withoutRepeats((notice) => told.push(notice), 2)
  for (const hash of ['AB12', 'AB12', 'CDEF', '3456']) tell(`Node ${hash} is missing.`)
  tell('Something else.')
  clock.mockReturnValue(3_600_001)
  tell('Node 3456 is missing.')
  expect(told).toEqual([
    'Node AB12 is missing.',
    'Node CDEF is missing.',
    'Something else.',
    'Node 3456 is missing.',
  ])
})
