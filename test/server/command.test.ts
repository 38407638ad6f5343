import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { truncateSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { Client } from 'xrpl'
import { run } from '../cli/run.js'
import { importCase } from '../support/cases.js'
import { CLI } from '../support/cli.js'
import { answersOf, databaseOf } from '../support/corpus.js'
import { copyOf, scratchDir } from '../support/files.js'

test('serve prints its URL, logs each request, and stops cleanly on Ctrl-C', async () => {
  const child = spawn(process.execPath, [CLI, 'serve', 'sample', '--port', '0', '--log'])
  onTestFinished(() => void child.kill('SIGKILL'))
  const stderr = text(child.stderr)
  const line = String((await once(child.stdout, 'data'))[0])
  expect(line).toMatch(/^http:\/\/127\.0\.0\.1:\d+\n$/)

  const post = async (method) =>
    (await fetch(line, { method: 'POST', body: JSON.stringify({ method }) })).json()
  expect((await post('server_info')).result.info.validated_ledger.seq).toBe(43)
  await post('\x1b[2J\nforged\u009b')
  const ws = new WebSocket(line.trim().replace('http', 'ws'))
  await once(ws, 'open')
  ws.send('{"command":"ping"}')
  await once(ws, 'message')

  child.kill('SIGINT')
  const [[closeCode], exit] = await Promise.all([once(ws, 'close'), once(child, 'exit')])
  expect([closeCode, ...exit]).toEqual([1001, 0, null])
  const fields = (await stderr)
    .trimEnd()
    .split('\n')
    .map((entry) => entry.split(' ').slice(1, 5).join(' '))
  expect(fields).toEqual([
    '127.0.0.1 http server_info success',
    '127.0.0.1 http "\\u001b[2J\\nforged\\u009b" unknownCmd',
    '127.0.0.1 ws ping success',
  ])
})

test('serve --ledger shows an unchanged xrpl.js script that ledger, and nothing later', async () => {
  const db = databaseOf('sample')
  const child = spawn(process.execPath, [CLI, 'serve', db, '--port', '0', '--ledger', '25'])
  onTestFinished(() => void child.kill('SIGKILL'))
  const url = String((await once(child.stdout, 'data'))[0]).trim()
  const client = new Client(url.replace('http', 'ws'))
  await client.connect()
  onTestFinished(() => client.disconnect())
  const ask = (command, params) =>
    client.request({ command, ...params }).then(
      ({ result }) => result,
      ({ data }) => data,
    )
  const recorded = (sequence) =>
    answersOf('sample', 'ledger').find(({ result }) => result.ledger_index === sequence).result

  expect(await client.getLedgerIndex()).toBe(25)
  for (const ledger_index of ['validated', 'closed', 'current', 25]) {
    expect((await ask('ledger', { ledger_index })).ledger_hash).toBe(recorded(25).ledger_hash)
  }
  expect((await ask('server_info')).info).toMatchObject({
    complete_ledgers: '1-25',
    validated_ledger: { seq: 25 },
  })
  const account = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
  expect((await ask('account_tx', { account })).ledger_index_max).toBe(25)
  expect((await ask('ledger', { ledger_index: 24 })).ledger_hash).toBe(recorded(24).ledger_hash)
  for (const later of [{ ledger_index: 26 }, { ledger_hash: recorded(26).ledger_hash }]) {
    expect((await ask('ledger', later)).error).toBe('lgrNotFound')
  }
  const txOf = (sequence, api_version) =>
    ask('tx', { transaction: recorded(sequence).ledger.transactions[0].hash, api_version })
  for (const version of [1, 2]) {
    expect((await txOf(25, version)).ledger_index).toBe(25)
    expect((await txOf(26, version)).error).toBe('txnNotFound')
  }
  const range = { transaction: '1'.repeat(64), min_ledger: 20, max_ledger: 30 }
  expect((await ask('tx', range)).searched_all).toBe(false)
})

test('serve does not start on a ledger that is absent, or has no state', async () => {
  const serve = (db, ledger) => run(['serve', db, '--port', 0, '--ledger', ledger])
  expect(await serve('sample', 99)).toMatchObject({ status: 1, stdout: '' })
  const cut = copyOf(databaseOf('sample'))
  truncateSync(join(cut, 'nudb/nudb.dat'), 1000)
  expect(await serve(cut, 25)).toMatchObject({ status: 3, stdout: '' })
})

test('serve --ledger starts on a ledger that was imported without its state', async () => {
  const out = join(scratchDir(), 'store')
  await run(['extract', 'sample', '--ledgers', '24..26', '--no-state', '--out', out])
  const child = spawn(process.execPath, [CLI, 'serve', out, '--port', '0', '--ledger', '25'])
  onTestFinished(() => void child.kill('SIGKILL'))
  const url = String((await once(child.stdout, 'data'))[0])
  const reply = await fetch(url, { method: 'POST', body: '{"method":"ledger_closed"}' })
  expect((await reply.json()).result.ledger_index).toBe(25)
})

test('an unknown type is told once on stderr while serving, and in each reply that meets one', async () => {
  const store = await importCase('unknown-field-type')
  const child = spawn(process.execPath, [CLI, 'serve', store, '--port', '0'])
  onTestFinished(() => void child.kill('SIGKILL'))
  let stderr = ''
  child.stderr.on('data', (part) => (stderr += part))
  const url = String((await once(child.stdout, 'data'))[0])
  const warningsOf = async (params) => {
    const body = JSON.stringify({ method: 'ledger', params: [params] })
    return (await (await fetch(url, { method: 'POST', body })).json()).warnings
  }
  const warning = { id: 9001, message: expect.stringContaining('definitions lack') }
  for (let i = 0; i < 2; i++) {
    expect(await warningsOf({ transactions: true, expand: true })).toEqual([warning])
    expect(await warningsOf({})).toBeUndefined()
  }
  await expect.poll(() => stderr.match(/definitions lack/g)).toHaveLength(1)
})
