import { existsSync, rmSync } from 'node:fs'
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os'
import { join } from 'node:path'
import { Command } from 'commander'
import { commaList, wholeNumber } from '../src/cli/flags/command.js'
import { openDatabase } from '../src/index.js'
import { baseline } from './baseline.js'
import { timeBrowser } from './browser.js'
import { built, CLI, evict, latency, measure, medianRun, warm } from './measure.js'
import { pageServer } from './server.js'
import {
  CHANGED_ENTRIES,
  ensureOrdered,
  ensureScattered,
  ensureRocksdbStore,
  FIRST_SEQUENCE,
} from './generate/stores.js'

const flags = new Command('npm run bench --')
  .option('--sizes <N,…>', 'entries in each store (default: 1 and 10 million)', commaList)
  .option('--dir <DIR>', 'where the stores are kept', join(tmpdir(), 'xrpl-shamap-bench'))
  .option('--only <PATTERN>', 'only the rows whose name matches', (text) => new RegExp(text, 'i'))
  .option('--runs <N>', 'runs of each command, of which the median counts', wholeNumber, 1)
  .option('--rippled <URL>', 'a server that has loaded the first scattered store: time ledger_data')
  .parse()
  .opts<{ sizes?: string[]; dir: string; only?: RegExp; runs: number; rippled?: string }>()

const isWanted = (name: string): boolean => flags.only?.test(name) ?? true
const printRow = (...cells: string[]) => console.log(`| ${cells.join(' | ')} |`)

function printHeader(title: string, ...columns: string[]): void {
  console.log(`\n${title}\n`)
  printRow(...columns)
  printRow(...columns.map(() => '---'))
}

async function timeWalks(folder: string, entries: number): Promise<void> {
  const [scattered, ordered, rocksdb, level, dump, out] =
    'scattered ordered rocksdb level dump.ndjson out'.split(' ').map((name) => join(folder, name))
  const perEntry = baseline()
  printHeader(
    `${entries.toLocaleString('en')} entries; the baseline takes ${perEntry.toFixed(1)} µs for each`,
    ...['Command', 'Seconds', 'CPU seconds', 'µs an entry', '× baseline', 'Peak MB'],
  )

  async function row(name: string, database: string, args: string[], prepare = warm) {
    if (!isWanted(name)) return
    if (!prepare(database)) {
      printRow(name, 'not measured')
      return
    }
    const { seconds, cpuSeconds, peakMegabytes } = await medianRun(flags.runs, () => {
      prepare(database)
      rmSync(out, { recursive: true, force: true })
      return measure(args)
    })
    rmSync(out, { recursive: true, force: true })
    const micros = (1e6 * seconds) / entries
    const figures = [seconds, cpuSeconds, micros, perEntry / micros].map((n) => n.toFixed(1))
    printRow(name, ...figures, peakMegabytes.toFixed(0))
  }
  const shamap = (name: string, command: string, database: string, ...args: string[]) =>
    row(name, database, [CLI, command, database, ...args])

  await shamap('dump as NDJSON', 'dump', scattered)
  await shamap(
    'dump as NDJSON, to a file',
    'dump',
    scattered,
    '--format',
    'ndjson',
    '--out',
    join(out, 'a'),
  )
  await shamap('dump as NDJSON, one thread', 'dump', scattered, '--jobs', '1')
  await shamap('dump as CSV', 'dump', scattered, '--format', 'csv', '--out', out)
  await shamap('dump as Parquet', 'dump', scattered, '--format', 'parquet', '--out', out)
  await shamap('verify', 'verify', scattered)
  await shamap('stats', 'stats', scattered)
  await shamap('holders XRP --top 100', 'holders', scattered, 'XRP', '--top', '100')
  await row('entries() with json, one thread', scattered, [built('iterate.js'), scattered])
  await row('dump, cold page cache', scattered, [CLI, 'dump', scattered], evict)
  await shamap('dump, records in tree order', 'dump', ordered)
  await row('dump, records in tree order, cold page cache', ordered, [CLI, 'dump', ordered], evict)

  const fromRocksdb = 'dump from RocksDB'
  if (isWanted(fromRocksdb)) {
    const database = await openDatabase(ordered)
    await ensureRocksdbStore(folder, database.ledger().state)
    await database.close()
    await shamap(fromRocksdb, 'dump', rocksdb)
  }
  if (isWanted('dump from Level') && !existsSync(level)) {
    await measure([CLI, 'extract', ordered, '--out', level])
  }
  await shamap('dump from Level', 'dump', level)
  await shamap('extract to Level', 'extract', scattered, '--out', out)
  await shamap('extract to NuDB', 'extract', scattered, '--store', 'nudb', '--out', out)
  if (isWanted('import NDJSON')) {
    await measure([CLI, 'dump', ordered, '--out', dump, '--force'])
    await row('import NDJSON', dump, [CLI, 'import', dump, '--out', out])
    rmSync(dump)
  }
}

async function timeAnswers(path: string): Promise<void> {
  const database = await openDatabase(path)
  const ledger = database.ledger()
  const key = ledger.state.succ('8'.repeat(64)) ?? ''
  await database.close()
  warm(path)

  printHeader('Single answers', 'What', 'Milliseconds')
  const row = (name: string, milliseconds?: number) =>
    printRow(name, milliseconds?.toFixed(0) ?? 'not measured')
  if (isWanted('get')) {
    row('get, beyond node -e 0', latency([CLI, 'get', path, key]) - latency(['-e', '0']))
  }
  if (isWanted('diff')) {
    const sequences = [FIRST_SEQUENCE, FIRST_SEQUENCE + 1].map(String)
    row(`diff of ${CHANGED_ENTRIES} entries`, latency([CLI, 'diff', path, ...sequences]))
  }
  if (isWanted('browser')) {
    const times = await timeBrowser(path)
    row('browser, first frame', times?.firstFrame)
    row('browser, key to frame, median', times?.medianKey)
    row('browser, key to frame, 95th percentile', times?.slowKey)
  }
  if (flags.rippled) {
    const { entries, seconds } = await pageServer(flags.rippled, ledger.hash)
    row(`the server's ledger_data, ${entries} entries`, 1000 * seconds)
  }
}

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${memory}, Node ${process.version}`,
)
const sizes = flags.sizes?.map(wholeNumber) ?? [1e6, 1e7]
for (const entries of sizes) {
  const folder = join(flags.dir, String(entries))
  console.error(`Preparing ${folder}`)
  await ensureScattered(join(folder, 'scattered'), entries)
  await ensureOrdered(join(folder, 'ordered'), join(folder, 'scattered'))
  await timeWalks(folder, entries)
  if (entries === sizes[0]) await timeAnswers(join(folder, 'scattered'))
}
