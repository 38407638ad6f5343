import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildLedger } from '../support/build.js'
import { filler, writeDatabase } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { run } from './run.js'

// Enough for threads to start. They load the worker and each task from the bundle by name.
const ENTRIES = 36_000

test('each command that has threads runs them from the bundle', async () => {
  const folder = writeDatabase([buildLedger(filler(ENTRIES))])
  const stdoutOf = async (command, ...args) => {
    const result = await run([command, folder, ...args, '--jobs', 2], { maxBuffer: 1 << 26 })
    expect(result.status, result.stderr).toBe(0)
    return result.stdout
  }
  expect(await stdoutOf('verify')).toContain('is whole: 36,000 entries')
  expect(await stdoutOf('stats')).toContain('has 36,000 entries')
  expect((await stdoutOf('dump')).trimEnd().split('\n')).toHaveLength(ENTRIES)
  await stdoutOf('holders', 'XRP')
  await stdoutOf('extract', '--out', join(scratchDir(), 'out'))
})
