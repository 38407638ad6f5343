import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { CLI } from '../support/cli.js'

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
