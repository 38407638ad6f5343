// Commands that read a whole ledger.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { decode } from 'ripple-binary-codec'
import { generateState } from '../generate/state.js'
import { ensure, ensureRocksdb } from '../generate/stores.js'
import { type Checkout, CLI, measure, microsEach, type Usage, warm } from '../measure.js'
import {
  counted,
  NotMeasured,
  runWarm,
  type Session,
  USAGE_COLUMNS,
  usageCells,
} from '../session.js'

const BASELINE_ENTRIES = 20_000

/** Microseconds for `ripple-binary-codec` to decode and stringify a generated entry. */
function baseline(entries: number): number {
  const sample: string[] = []
  generateState(entries, (_, entry) => sample.push(Buffer.from(entry).toString('hex')))
  return microsEach(sample, (hex) => JSON.stringify(decode(hex)))
}

export async function walks(session: Session): Promise<void> {
  const { size, folder, out } = session
  const { path } = await session.scattered()
  const perEntry = baseline(Math.min(size, BASELINE_ENTRIES))
  session.table(
    `${counted(size)} entries, scattered unless a row says otherwise. The baseline takes ${perEntry.toFixed(1)} µs for each.`,
    ...[...USAGE_COLUMNS, 'µs an entry', '× baseline'],
  )
  const row = (name: string, run: (checkout: Checkout) => Promise<Usage>) =>
    session.row(name, run, (usage) => {
      const micros = (1e6 * usage.seconds) / size
      return [...usageCells(usage), micros.toFixed(2), (perEntry / micros).toFixed(1)]
    })
  const shamap = (name: string, ...args: string[]) =>
    row(name, (checkout) => runWarm(checkout, args))

  await shamap('dump as NDJSON, to a file', 'dump', path, '-f', 'ndjson', '-o', join(out, 'a'))
  await shamap('dump as NDJSON, one thread', 'dump', path, '--jobs', '1')
  await shamap('dump as CSV', 'dump', path, '-f', 'csv', '-o', out)
  await shamap('stats', 'stats', path)
  await shamap('holders XRP --top 100', 'holders', path, 'XRP', '--top', '100')
  await row('entries() with json, one thread', ({ root }) => {
    warm(path)
    return measure([join(root, 'dist/bench/iterate.js'), path])
  })
  await row('dump from RocksDB', async (checkout) => {
    if (spawnSync('ldb', ['--version']).error) throw new NotMeasured("it needs RocksDB's ldb")
    await ensureRocksdb(join(folder, 'rocksdb'), await session.ordered())
    return runWarm(checkout, ['dump', join(folder, 'rocksdb')])
  })
  await row('dump from Level', async (checkout) => {
    const level = join(folder, 'level')
    await ensure(level, () => measure([CLI, 'extract', path, '--out', level]))
    return runWarm(checkout, ['dump', level])
  })
  await shamap('extract to Level', 'extract', path, '--out', out)
  await row('import NDJSON', async (checkout) => {
    const dump = join(session.scratch, 'dump.ndjson')
    if (!existsSync(dump)) await measure([CLI, 'dump', path, '--out', dump])
    return runWarm(checkout, ['import', dump, '--out', out])
  })
}

export async function deep(session: Session): Promise<void> {
  const { path } = await session.scattered()
  session.table(`The deep check of ${counted(session.size)} entries`, ...USAGE_COLUMNS, '× verify')
  await session.row(
    'verify --deep',
    async (checkout) => ({
      plain: await runWarm(checkout, ['verify', path]),
      ...(await runWarm(checkout, ['verify', path, '--deep'])),
    }),
    (usage) => [...usageCells(usage), (usage.seconds / usage.plain.seconds).toFixed(2)],
  )
}
