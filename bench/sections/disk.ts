// Walks of a store that is not in memory, each beside the same walk of one that is.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { type Checkout, evict, filesUnder, measure, THIS_CHECKOUT, type Usage } from '../measure.js'
import {
  counted,
  NotMeasured,
  runWarm,
  type Session,
  USAGE_COLUMNS,
  usageCells,
} from '../session.js'

const LATENCY_MICROS = 500

type Run = (args: string[], store: string) => Promise<Usage & { reads?: number[] }>

function compilePreload(library: string): void {
  if (existsSync(library)) return
  if (process.platform !== 'linux') throw new NotMeasured('the slow disk needs Linux')
  const source = join(THIS_CHECKOUT.root, 'bench/slow-disk.c')
  const { error, status, stderr } = spawnSync('cc', [
    '-O2',
    '-shared',
    '-fPIC',
    source,
    '-o',
    library,
  ])
  if (error) throw new NotMeasured('the slow disk needs a C compiler, as cc')
  if (status !== 0) throw new Error(`cc failed: ${stderr.toString()}`)
}

/** Runs Node with every read of the files in a folder made slow. */
export async function onSlowDisk(session: Session, args: string[], folder: string) {
  const [library, report] = ['slow-disk.so', 'reads'].map((name) => join(session.scratch, name))
  compilePreload(library)
  rmSync(report, { force: true })
  const usage = await measure(args, {
    LD_PRELOAD: library,
    SLOW_INODES: filesUnder(folder)
      .map((file) => statSync(file, { bigint: true }).ino)
      .join(' '),
    SLOW_MICROS: String(LATENCY_MICROS),
    SLOW_REPORT: report,
  })
  // A command's helper processes report too.
  const lines = readFileSync(report, 'utf8').trim().split('\n')
  const reads = [0, 1].map((i) => lines.reduce((sum, line) => sum + Number(line.split(' ')[i]), 0))
  if (!(reads[0] > 0)) throw new Error('no read went through the slow disk')
  return { ...usage, reads }
}

export async function disk(session: Session): Promise<void> {
  const slow: Run = (args, store) => onSlowDisk(session, args, join(store, 'nudb'))
  const cold: Run = (args, store) => {
    if (!evict(store)) throw new NotMeasured("emptying the page cache needs GNU's dd")
    return measure(args)
  }

  session.table(
    `${counted(session.size)} entries, not in memory. A slow read takes ${LATENCY_MICROS} µs.`,
    ...[...USAGE_COLUMNS, '× warm', '× verify', 'Reads', 'Most at once'],
  )
  const stores = {
    scattered: async () => (await session.scattered()).path,
    'in tree order': () => session.ordered(),
  }
  for (const [how, run] of Object.entries({ 'slow disk': slow, 'cold page cache': cold })) {
    for (const [order, storeOf] of Object.entries(stores)) {
      const verifySeconds = new Map<Checkout, number>()
      for (const command of ['verify', 'dump']) {
        await session.row(
          `${command}, ${order}, ${how}`,
          async (checkout) => {
            const store = await storeOf()
            const warm = await runWarm(checkout, [command, store])
            const usage = await run([checkout.cli, command, store], store)
            if (command === 'verify') verifySeconds.set(checkout, usage.seconds)
            return { warm, verify: verifySeconds.get(checkout), ...usage }
          },
          ({ warm, verify, reads, ...usage }) => [
            ...usageCells(usage),
            (usage.seconds / warm.seconds).toFixed(1),
            verify && command === 'dump' ? (usage.seconds / verify).toFixed(2) : '',
            ...(reads?.map(counted) ?? ['', '']),
          ],
        )
      }
    }
  }
}
