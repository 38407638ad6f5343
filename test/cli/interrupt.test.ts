import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { expect, test, vi } from 'vitest'
import { CLI } from '../support/cli.js'
import { scratchDir } from '../support/files.js'

// At this rate each command would take minutes, so one that does not hear the signal fails the test.
test
  .skipIf(process.platform === 'win32')
  .concurrent.each([
    'dump sample --jobs 1 --out state.ndjson',
    'txs sample --ledgers .. --jobs 1 --out rows.csv',
    'diff sample 2 43 --out changes.csv',
    'extract sample --ledgers 1.. --jobs 1 --out store',
  ])('Ctrl-C ends `%s` under a cap on reads, and leaves nothing', async (line) => {
  const cwd = scratchDir()
  const args = [CLI, ...line.split(' '), '--max-reads-per-second', '20']
  const child = spawn(process.execPath, args, {
    cwd,
    stdio: 'ignore',
    timeout: 50_000,
    killSignal: 'SIGKILL',
  })
  const exit = once(child, 'exit')
  await vi.waitFor(() => expect(readdirSync(cwd)).not.toEqual([]), { timeout: 40_000 })
  await new Promise((resolve) => setTimeout(resolve, 1000))
  child.kill('SIGINT')
  expect([(await exit)[1], readdirSync(cwd)]).toEqual(['SIGINT', []])
})
