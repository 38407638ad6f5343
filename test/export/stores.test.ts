// An export is the same whatever kind of store it reads, and however its work is divided.
import { readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { exportTable, extractLedgers } from '#src/index.js'
import { startWebHost } from '../../dist/bench/web-host.js'
import { openForTest } from '../support/database.js'
import { scratchDir } from '../support/files.js'
import { contentOf, open } from './helpers.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'
const sample = await open()

async function extracted(ledgers, options) {
  const out = join(scratchDir(), 'store')
  await extractLedgers(sample, { ledgers, out, ...options })
  return out
}

const STORES = {
  'an archive on a web host': async () => {
    vi.stubEnv('XDG_CACHE_HOME', scratchDir())
    const host = await startWebHost(await extracted('29..43', { store: 'archive' }))
    onTestFinished(() => host.close().then(() => vi.unstubAllEnvs()))
    return openForTest(host.url)
  },
  'a store without state': async () =>
    openForTest(await extracted('29..43', { store: 'nudb', state: false })),
  'a store with an archive as its fallback': async () =>
    openForTest(await extracted('37..43', { store: 'level' }), {
      fallback: [await extracted('29..36', { store: 'archive' })],
    }),
}

const dataIn = (folder) =>
  Object.entries(contentOf(folder)).filter(([name]) => !name.endsWith('.json'))

describe.each(Object.keys(STORES))('%s', (kind) => {
  test('gives the same partitions with threads, shards and a resume', async () => {
    const database = await STORES[kind]()
    const tables = [
      { table: 'transactions' },
      { table: 'trades' },
      { table: 'transactions', account: ISSUER },
      { table: 'state', type: 'Offer', ledgers: '35..38:3', partitionSize: undefined },
    ]
    for (const table of tables) {
      const [out, expected] = [scratchDir(), scratchDir()]
      const options = { ledgers: '30..43', partitionSize: 5, format: 'csv', ...table }
      const threaded = { ...options, out, jobs: 2, threadsFrom: 1 }
      if (table.table === 'state' && kind === 'a store without state') {
        const refused = exportTable(database, threaded)
        await expect(refused).rejects.toMatchObject({ code: 'STATE_NOT_STORED' })
        continue
      }
      const { rows } = await exportTable(sample, { ...options, out: expected, jobs: 1 })
      await exportTable(database, { ...threaded, ...(options.partitionSize && { shard: '1/2' }) })
      rmSync(join(out, readdirSync(out).sort().at(-1)), { recursive: true })
      const kept = []
      const onPartition = (_, wasKept) => kept.push(wasKept)
      await exportTable(database, { ...threaded, resume: true, onPartition })
      expect(kept.slice(0, 2)).toEqual([true, false])
      expect(rows).toBeGreaterThan(0)
      expect(dataIn(out)).toEqual(dataIn(expected))
    }
  })
})
