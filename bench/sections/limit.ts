// How near the commands that read everything come to the cost of hashing alone.
import { hash } from 'node:crypto'
import { openDatabase } from '../../src/index.js'
import { TreeWalk } from '../../src/shamap/walk.js'
import { microsEach } from '../measure.js'
import { counted, runWarm, type Session, USAGE_COLUMNS, usageCells } from '../session.js'

const SAMPLED_NODES = 30_000

/** CPU seconds that Node's own SHA-512 takes for the nodes of a store with so many entries. */
async function hashingSeconds(path: string, entries: number): Promise<number> {
  const database = await openDatabase(path)
  const walk = new TreeWalk(database.ledger().state)
  const payloads: Uint8Array[] = []
  let leaves = 0
  for (let kind; payloads.length < SAMPLED_NODES && (kind = walk.next());) {
    payloads.push(walk.bytes.slice(walk.start, walk.end))
    if (kind === 'leaf') leaves++
  }
  await database.close()
  // In one piece, so that the cost of a call is left out.
  const micros = microsEach([Buffer.concat(payloads)], (bytes) => hash('sha512', bytes))
  return (micros * entries) / leaves / 1e6
}

export async function limit(session: Session): Promise<void> {
  const { size, out } = session
  const { path: scattered } = await session.scattered()
  const ordered = await session.ordered()
  const hashing = await hashingSeconds(ordered, size)
  session.table(
    `${counted(size)} entries, warm. Hashing their bytes takes ${hashing.toFixed(2)} s of CPU.`,
    ...[...USAGE_COLUMNS, 'CPU × hashing'],
  )
  const rows = {
    'verify, in tree order': ['verify', ordered],
    'dump, in tree order': ['dump', ordered],
    'verify, scattered': ['verify', scattered],
    'dump, scattered': ['dump', scattered],
    'dump as Parquet, scattered': ['dump', scattered, '-f', 'parquet', '-o', out],
    'extract to NuDB, scattered': ['extract', scattered, '--store', 'nudb', '--out', out],
  }
  for (const [name, args] of Object.entries(rows)) {
    await session.row(
      name,
      (checkout) => runWarm(checkout, args),
      (usage) => [...usageCells(usage), (usage.cpuSeconds / hashing).toFixed(1)],
    )
  }
}
