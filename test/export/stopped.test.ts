// Node aborts the process if a thread is ended inside zlib's set-up, so these run in one of their own.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT, SAMPLE, scratchDir } from '../support/files.js'

function run(body) {
  const script = `
    import { exportLedger, openDatabase, scanLedger } from '#src/index.js'
    const ledger = (await openDatabase(${JSON.stringify(SAMPLE)})).ledger()
    const threads = { jobs: 2, threadsFrom: 0, partEntries: 20 }
    const scan = (log) => scanLedger(ledger, new URL('${new URL('./stopped-task.js', import.meta.url)}'), {
      ...threads,
      argument: { log, begun: new Int32Array(new SharedArrayBuffer(4)) },
    })
    ${body}`
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 100_000,
  })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
}

test.each(['break', 'process.exit()'])('%s lets a thread finish uninterrupted work', (stop) => {
  const log = join(scratchDir(), 'log')
  run(`for await (const _ of scan(${JSON.stringify(log)})) ${stop}`)
  expect(readFileSync(log, 'utf8')).toBe('whole')
})

test('threads can be stopped while they gzip', () => {
  run('for (let i = 0; i < 20; i++) for await (const _ of scan()) break')
})

test.each(['csv', 'parquet'])('a compressed %s export uses zlib only inside the gate', (format) => {
  const options = { out: join(scratchDir(), 'tables'), format, gzip: format === 'csv', jobs: 1 }
  run(`
    import assert from 'node:assert'
    import { syncBuiltinESMExports } from 'node:module'
    import zlib from 'node:zlib'
    import { joinGate, openGate } from '#src/base/stop-gate.js'
    const [gate, counts, { gzipSync }] = [openGate(), new Set(), zlib]
    joinGate(gate)
    zlib.gzipSync = (...given) => (counts.add(gate[0]), gzipSync(...given))
    syncBuiltinESMExports()
    await exportLedger(ledger, ${JSON.stringify(options)})
    assert.deepStrictEqual([...counts], [1])`)
})
