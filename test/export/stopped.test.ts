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

const gzipped = JSON.stringify({ format: 'csv', gzip: true, jobs: 1 })

test.each([
  ['a compressed export', `await exportLedger(ledger, { ...${gzipped}, out })`],
  ['a huge Parquet page', 'gzipPage(new Uint8Array(9 * 2 ** 20))'],
  ['an archive', "[...(await openDatabase('sample-markets')).ledger().entries()]"],
])('%s uses zlib only inside the gate', (_, work) => {
  run(`
    import assert from 'node:assert'
    import { syncBuiltinESMExports } from 'node:module'
    import zlib from 'node:zlib'
    import { joinGate, openGate } from '#src/base/stop-gate.js'
    import { gzipPage } from '#src/formats/parquet/gzip.js'
    const [gate, counts] = [openGate(), new Set()]
    const out = ${JSON.stringify(join(scratchDir(), 'tables'))}
    joinGate(gate)
    for (const name of ['gzipSync', 'inflateRawSync', 'brotliDecompressSync']) {
      const real = zlib[name]
      zlib[name] = (...given) => (counts.add(gate[0]), real(...given))
    }
    syncBuiltinESMExports();
    ${work}
    assert.deepStrictEqual([...counts], [1])`)
})
