// Archives, each beside the NuDB store that it was made from.
import { cpSync, existsSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { ensureRun, type RunFacts } from '../generate/run.js'
import { FIRST_SEQUENCE } from '../generate/stores.js'
import { CLI, filesUnder, latency, measure, THIS_CHECKOUT, type Usage } from '../measure.js'
import {
  counted,
  NotMeasured,
  runWarm,
  type Session,
  USAGE_COLUMNS,
  usageCells,
} from '../session.js'
import { startWebHost } from '../web-host.js'
import { onSlowDisk } from './disk.js'

/** The run has a ledger for so many entries of its state, up to `MAX_LEDGERS`. */
const ENTRIES_PER_LEDGER = 500
const MAX_LEDGERS = 2000
const SMALL_ADDITIONS = 100
const ROUND_TRIP_MS = 50

const bytesIn = (folder: string): number =>
  filesUnder(folder).reduce((sum, file) => sum + statSync(file).size, 0)

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(2)

const extract = (source: string, out: string, ...span: string[]): Promise<Usage> =>
  runWarm(THIS_CHECKOUT, ['extract', source, '--store', 'archive', '--out', out, ...span])

/** Makes archives when they are first needed. They are not kept, since they are what is measured. */
class Archives {
  constructor(private readonly session: Session) {}

  async state(): Promise<string> {
    const out = join(this.session.scratch, 'state')
    const { path } = await this.session.scattered()
    if (!existsSync(out)) await extract(path, out, '--ledger', String(FIRST_SEQUENCE))
    return out
  }

  async source(): Promise<RunFacts & { path: string }> {
    const { folder, size } = this.session
    const path = join(folder, 'run')
    const count = Math.min(MAX_LEDGERS, Math.max(SMALL_ADDITIONS, size / ENTRIES_PER_LEDGER))
    return { path, ...(await ensureRun(path, (await this.session.scattered()).path, count)) }
  }

  /** Where the rows that write the whole run leave it. */
  get runPath(): string {
    return join(this.session.scratch, 'run')
  }

  async run(): Promise<string> {
    if (!existsSync(this.runPath))
      await extract((await this.source()).path, this.runPath, '--ledgers', '..')
    return this.runPath
  }

  /** The run's first ledgers, added by a command each. */
  async piecemeal(): Promise<string> {
    const out = join(this.session.scratch, 'piecemeal')
    if (existsSync(out)) return out
    cpSync(await this.state(), out, { recursive: true })
    const { path, first } = await this.source()
    for (let ledger = first + 1; ledger <= first + SMALL_ADDITIONS; ledger++) {
      await measure([CLI, 'extract', path, '--out', out, '--ledger', String(ledger)])
    }
    return out
  }
}

export async function archive(session: Session): Promise<void> {
  const archives = new Archives(session)
  await sizes(session, archives)
  await walks(session, archives)
  await writing(session, archives)
  await lookups(session, archives)
}

async function sizes(session: Session, archives: Archives): Promise<void> {
  session.table('The size of an archive', 'MB', 'MB of its source', 'Share')
  const row = (name: string, folders: () => Promise<[archive: string, source: string]>) =>
    session.row(
      name,
      async () => ({ seconds: 0, bytes: (await folders()).map(bytesIn) }),
      ({ bytes: [own, source] }) => [
        megabytes(own),
        megabytes(source),
        `${((100 * own) / source).toFixed(1)}%, or 1/${(source / own).toFixed(1)}`,
      ],
    )
  await row('size of markets, against its data directory', async () => {
    const source = join(process.env.SHAMAP_CORPUS ?? '', 'markets/db')
    if (!existsSync(source)) throw new NotMeasured('it needs SHAMAP_CORPUS')
    await extract(source, session.out, '--ledgers', '..')
    return [session.out, source]
  })
  await row(`size of one state of ${counted(session.size)} entries, against NuDB`, async () => [
    await archives.state(),
    join((await session.scattered()).path, 'nudb'),
  ])
}

async function walks(session: Session, archives: Archives): Promise<void> {
  session.table(`One state of ${counted(session.size)} entries`, ...USAGE_COLUMNS, 'Compared')
  const dump = (path: string) =>
    runWarm(THIS_CHECKOUT, ['dump', path, '--ledger', String(FIRST_SEQUENCE)])
  await session.row(
    'dump of an archive',
    async () => ({
      nudb: await dump((await session.scattered()).path),
      ...(await dump(await archives.state())),
    }),
    ({ nudb, ...usage }) => [
      ...usageCells(usage),
      `${(nudb.seconds / usage.seconds).toFixed(2)} × as fast as warm NuDB, which took ${nudb.cpuSeconds.toFixed(1)} CPU seconds`,
    ],
  )
  await session.row(
    'dump of an archive on the slow disk',
    async () => {
      const path = await archives.state()
      return { warm: await dump(path), ...(await onSlowDisk(session, [CLI, 'dump', path], path)) }
    },
    ({ warm, reads, ...usage }) => [
      ...usageCells(usage),
      `${(usage.seconds / warm.seconds).toFixed(2)} × its warm time, in ${counted(reads[0])} reads`,
    ],
  )
  await session.row(
    `dump of an archive over HTTP, ${ROUND_TRIP_MS} ms a reply`,
    async () => {
      const path = await archives.state()
      return { warm: await dump(path), ...(await overHttp(session, path, 'dump')) }
    },
    ({ warm, requests, bytes, ...usage }) => [
      ...usageCells(usage),
      `${(usage.seconds / warm.seconds).toFixed(2)} × its warm time, in ${requests} requests of ${megabytes(bytes)} MB`,
    ],
  )
}

async function writing(session: Session, archives: Archives): Promise<void> {
  session.table(
    `Ledgers shaped like mainnet's, over ${counted(session.size)} entries`,
    ...['Ledgers', ...USAGE_COLUMNS, 'Ledgers a second', 'Remark'],
  )
  type Result = Usage & { ledgers: number; remark: string }
  const row = (name: string, run: (source: RunFacts & { path: string }) => Promise<Result>) =>
    session.row(
      name,
      async () => run(await archives.source()),
      (result) => [
        counted(result.ledgers),
        ...usageCells(result),
        (result.ledgers / result.seconds).toFixed(0),
        result.remark,
      ],
    )
  await row('write a run, its first state included', async ({ path, first, last }) => {
    const verify = await runWarm(THIS_CHECKOUT, ['verify', path, '--ledgers', '..'])
    rmSync(archives.runPath, { recursive: true, force: true })
    const usage = await extract(path, archives.runPath, '--ledgers', '..')
    const times = (usage.seconds / verify.seconds).toFixed(2)
    const remark = `${times} × verify --ledgers of the NuDB store, which took ${verify.cpuSeconds.toFixed(1)} CPU seconds`
    return { ...usage, ledgers: last - first + 1, remark }
  })
  for (const [name, share] of [
    ['add a tenth of the run to its first state', 0.1],
    ['add all of the run to its first state', 1],
  ] as const) {
    await row(name, async ({ path, first, last, changedEntries, newNodes }) => {
      const [state, ledgers] = [await archives.state(), Math.round(share * (last - first))]
      cpSync(state, session.out, { recursive: true })
      const usage = await extract(path, session.out, '--ledgers', `..${first + ledgers}`)
      const each = (bytes: number, count: number) => (bytes / count / 1000).toFixed(1)
      const base = bytesIn(join((await session.scattered()).path, 'nudb'))
      const remark =
        `${each(bytesIn(session.out) - bytesIn(state), ledgers)} kB a ledger, against ` +
        `${each(bytesIn(join(path, 'nudb')) - base, last - first)} kB in NuDB for ` +
        `${changedEntries} changed entries in ${newNodes} nodes`
      return { ...usage, ledgers, remark }
    })
  }
  for (const [name, share, args] of [
    ['txs of a tenth of the run', 0.1, ['txs', '--json']],
    ['txs of all of the run', 1, ['txs', '--json']],
    ['verify a tenth of the run', 0.1, ['verify']],
  ] as const) {
    await row(name, async ({ first, last }) => {
      const ledgers = Math.round(share * (last - first))
      const [command, ...flags] = args
      const span = ['--ledgers', `${last - ledgers + 1}..`]
      const usage = await runWarm(THIS_CHECKOUT, [command, await archives.run(), ...span, ...flags])
      return { ...usage, ledgers, remark: 'from the archive' }
    })
  }
}

async function lookups(session: Session, archives: Archives): Promise<void> {
  session.table(
    `One answer from an archive. Over HTTP the cache is empty, and a reply takes ${ROUND_TRIP_MS} ms.`,
    ...['ms from a disk, beyond node -e 0', 'ms over HTTP', 'Requests', 'MB'],
  )
  const row = (name: string, line: () => Promise<string[]>) =>
    session.row(
      name,
      async () => {
        const [command, path, ...rest] = await line()
        const local = latency([CLI, command, path, ...rest]) - latency(['-e', '0'])
        return { local, ...(await overHttp(session, path, command, ...rest)) }
      },
      ({ local, seconds, requests, bytes }) => [
        ...[local, seconds].map((time) => (1000 * time).toFixed(0)),
        String(requests),
        megabytes(bytes),
      ],
    )
  const issuer = async () => (await session.scattered()).issuer
  await row('get from one state', async () => ['get', await archives.state(), await issuer()])
  await row('get at the far end of the run', async () => [
    'get',
    await archives.run(),
    await issuer(),
  ])
  await row('tx by its hash', async () => [
    'tx',
    await archives.run(),
    (await archives.source()).transaction,
  ])
  await row("txs: an account's newest 20", async () => {
    const { account } = await archives.source()
    return ['txs', await archives.run(), '--account', account, '--reverse', '--limit', '20']
  })
  await row(`get after ${SMALL_ADDITIONS} additions of one ledger`, async () => [
    'get',
    await archives.piecemeal(),
    await issuer(),
  ])
}

async function overHttp(session: Session, folder: string, command: string, ...args: string[]) {
  const host = await startWebHost(folder)
  const cache = join(session.scratch, 'cache')
  try {
    await host.reset({ delayMs: ROUND_TRIP_MS })
    const env = { XDG_CACHE_HOME: cache, no_proxy: '127.0.0.1', NO_PROXY: '127.0.0.1' }
    const usage = await measure([CLI, command, host.url, ...args], env)
    const { requests, bytes } = await host.reset()
    return { ...usage, requests, bytes }
  } finally {
    await host.close()
    rmSync(cache, { recursive: true, force: true })
  }
}
