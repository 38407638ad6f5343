// `reindex`: the key file against one read of the data file, and the rate of `transaction.db`.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { evict, measure, warm } from '../measure.js'
import {
  counted,
  NotMeasured,
  runWarm,
  type Session,
  USAGE_COLUMNS,
  usageCells,
} from '../session.js'

const MEASURE = new URL('../measure.js', import.meta.url).href

function expectEvicted(path: string): void {
  if (!evict(path)) throw new NotMeasured('GNU dd is needed to empty the page cache')
}

async function keyFile(session: Session): Promise<void> {
  const places = { 'from the disk': expectEvicted, 'from the page cache': warm }
  if (!Object.keys(places).some((place) => session.wants(`nudb.key ${place}`))) return
  const { path } = await session.scattered()
  const data = join(path, 'nudb', 'nudb.dat')
  session.table(
    `The key file for a data file of ${counted(Math.round(statSync(data).size / 1e6))} MB.`,
    ...[...USAGE_COLUMNS, 'Seconds to read it once', '× that'],
  )
  // The plain read is a whole process too, so that both pay for starting Node.
  const readOnce = `(await import('${MEASURE}')).warm(process.argv[1])`
  for (const [place, prepare] of Object.entries(places)) {
    await session.row(
      `nudb.key ${place}`,
      async ({ cli }) => {
        prepare(data)
        const read = await measure(['--input-type=module', '--eval', readOnce, data])
        prepare(data)
        const usage = await measure([cli, 'reindex', path, '--only', 'key', '--out', session.out])
        return { ...usage, read: read.seconds }
      },
      (it) => [...usageCells(it), it.read.toFixed(2), (it.seconds / it.read).toFixed(1)],
    )
  }
}

async function transactionDb(session: Session): Promise<void> {
  const { size, out } = session
  if (!session.wants('transaction.db')) return
  const { path } = await session.history()
  session.table(`${counted(size)} transactions.`, ...USAGE_COLUMNS, 'Transactions a second')
  await session.row(
    'transaction.db',
    (checkout) => runWarm(checkout, ['reindex', path, '--only', 'transactions', '--out', out]),
    (usage) => [...usageCells(usage), counted(Math.round(size / usage.seconds))],
  )
}

export async function repair(session: Session): Promise<void> {
  await keyFile(session)
  await transactionDb(session)
}
