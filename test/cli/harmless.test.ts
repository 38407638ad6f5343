// The first promise, as the kernel sees it: no system call may change or lock a database's files.
import { execFile, spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, test } from 'vitest'
import { buildProgram } from '#src/cli/program.js'
import { extractLedgers } from '#src/index.js'
import { databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf, fingerprint, ROOT, scratchDir } from '../support/files.js'

/** Command lines for each command, given names of things in the database. */
const casesFor = ({ db, ledger, account, token, pool, nft, transaction }) => ({
  browse: [db],
  info: [db, `${db} --scan`],
  ledgers: [db],
  get: [`${db} ${account}`, `${db} fees --fallback ${db}`],
  succ: [`${db} fees`],
  pred: [`${db} fees`],
  dir: [`${db} ${account}`],
  node: [`${db} ${ledger.state.rootHash}`],
  account: [`${db} ${account}`],
  book: [`${db} ${token} XRP`],
  amm: [`${db} ${pool}`],
  'nft-offers': [`${db} ${nft}`],
  holders: [`${db} XRP`],
  nfts: [db],
  txs: [db, `${db} --account ${account} --limit 5`],
  'balance-changes': [`${db} --ledgers ${ledger.sequence - 2}.. --out changes`],
  trades: [`${db} --last 3`],
  statement: [`${db} ${account} --last 3 --balances`],
  tx: [`${db} ${transaction}`],
  diff: [`${db} ${ledger.sequence - 1} latest`],
  history: [`${db} ${account} --limit 2`],
  serve: [`${db} --port 0`],
  verify: [`${db} --deep`],
  stats: [db],
  reindex: [`${db} --out checked`, `${db} --only ledgers,transactions --out indexes`],
  dump: [`${db} --out state.ndjson`],
  extract: [
    `${db} --out level`,
    `${db} --store nudb --out nudb`,
    `${db} --store archive --out archive`,
  ],
  import: ['state.ndjson --out imported'],
  prove: [`${db} fees --out fees.proof`],
  'check-proof': [`fees.proof --ledger-hash ${ledger.hash}`],
  completion: ['bash'],
})

async function subjectsIn(db) {
  const database = await openForTest(db)
  const ledger = database.ledger()
  const first = (type) => ledger.entries({ type }).next().value.json
  const assetOf = ({ currency, issuer }) => (issuer ? `${currency}.${issuer}` : currency)
  const { HighLimit } = first('RippleState')
  const { Asset, Asset2 } = first('AMM')
  const transactions = [...database.ledgers({ from: ledger.sequence - 2 })].flatMap((one) => [
    ...one.transactions(),
  ])
  return {
    db,
    ledger,
    account: HighLimit.issuer,
    token: assetOf(HighLimit),
    pool: `${assetOf(Asset)} ${assetOf(Asset2)}`,
    nft: first('NFTokenOffer').NFTokenID,
    transaction: transactions[0].hash,
  }
}

test('every command has a case', async () => {
  const names = (await buildProgram()).commands.map((command) => command.name())
  expect(Object.keys(casesFor({ ledger: { state: {} } })).sort()).toEqual(names.sort())
})

// Any call that names a file of the database and is not one of these is an offence.
const HARMLESS = [
  /^(statx|l?stat(64)?|(new)?fstat(at)?(64)?|f?statfs|f?access(at2?)?|readlink(at)?|getdents64)\(/,
  /^(close|lseek|readv|preadv2?|fadvise64|readahead|execve)\(/,
  /^open(at)?\(.*", O_RDONLY(\|O_(CLOEXEC|NOATIME|DIRECTORY|NONBLOCK|LARGEFILE|NOFOLLOW))*\)/,
  /^fcntl\([^,]*, F_[GS]ETF[DL]\b/,
  /^mmap\([^,]*, \d+, PROT_READ,/,
]

/** A call without the file that it only copies from or links to. */
const withoutSource = (line) =>
  line
    .replace(/^(symlink(?:at)?\()"[^"]*"/, '$1')
    .replace(/^(copy_file_range\(|sendfile\([^,]*,)[^,]*/, '$1')

/** Runs Node under strace, and gives the calls that name something in `folder`. */
async function trace(folder, args, cwd = scratchDir()) {
  const logs = scratchDir()
  const options = ['-ff', '--seccomp-bpf', '-y', '-s0', '-o', join(logs, 'trace')]
  // These are many, and change no file.
  const calls = '-etrace=!read,pread64,futex,epoll_pwait,munmap,mprotect,madvise,brk'
  const { stderr } = await promisify(execFile)(
    'strace',
    [...options, calls, process.execPath, ...args],
    {
      cwd,
      maxBuffer: 1 << 28,
      // Work that is handed to io_uring does not show in a trace.
      env: { ...process.env, UV_USE_IO_URING: '0' },
    },
  )
  const threads = fs
    .readdirSync(logs)
    .map((name) => fs.readFileSync(join(logs, name), 'utf8').split('\n'))
    .map((lines) => lines.filter((line) => withoutSource(line).includes(folder)))
    .filter((lines) => lines.length > 0)
  const offences = threads.flat().filter((line) => !HARMLESS.some((call) => call.test(line)))
  return { threads, offences, stderr }
}

async function expectHarmless(db, lines) {
  const [before, cwd] = [fingerprint(db), scratchDir()]
  const script = join(ROOT, 'test/cli/run-commands.js')
  const { threads, offences, stderr } = await trace(db, [script, JSON.stringify(lines)], cwd)
  expect(offences).toEqual([])
  expect(fingerprint(db)).toEqual(before)
  // A command that fails early would prove nothing.
  expect(JSON.parse(fs.readFileSync(join(cwd, 'statuses.json'), 'utf8')), stderr).toEqual(
    Object.fromEntries(lines.map((line) => [line, 0])),
  )
  expect(threads.flat().filter((line) => line.startsWith('open')).length).toBeGreaterThan(
    lines.length,
  )
  expect(threads.length, 'threads that opened the store').toBeGreaterThanOrEqual(3)
}

const STORES = {
  'NuDB, with logs that have no frames': () => {
    const db = copyOf(databaseOf('sample'))
    const log = join(databaseOf('rotating'), 'ledger.db')
    for (const name of ['ledger.db', 'transaction.db']) {
      fs.writeFileSync(join(db, `${name}-wal`), fs.readFileSync(`${log}-wal`).subarray(0, 32))
    }
    fs.writeFileSync(join(db, 'ledger.db-shm'), fs.readFileSync(`${log}-shm`))
    return db
  },
  'NuDB, killed in a commit': () => copyOf(databaseOf('interrupted')),
  'rotating, with all rows in the log': () => copyOf(databaseOf('rotating')),
  RocksDB: () => copyOf(databaseOf('rocksdb')),
  'an archive': async () => {
    const out = join(scratchDir(), 'db')
    const ledgers = (await openForTest(databaseOf('sample'))).ledgers({ from: 40 })
    await extractLedgers(ledgers, { out, store: 'archive' })
    return out
  },
  LevelDB: async () => {
    const out = join(scratchDir(), 'db')
    await extractLedgers((await openForTest(databaseOf('sample'))).ledgers({ from: 40 }), { out })
    return out
  },
}

// Each command runs under the tracer, which takes minutes on a busy machine.
const EVERY_COMMAND_MS = 600_000

describe.skipIf(spawnSync('strace', ['-o', '/dev/null', 'true']).status !== 0)(
  'under strace',
  () => {
    test.each(Object.keys(STORES))(
      'no command can harm %s',
      async (name) => {
        const db = await STORES[name]()
        const cases = Object.entries(casesFor(await subjectsIn(db)))
        const lines = cases
          // Only a server's store has indexes to rebuild.
          .filter(([command]) => command !== 'reindex' || /^(NuDB|rotating|RocksDB)/.test(name))
          .flatMap(([command, rests]) => rests.map((rest) => `${command} ${rest}`))
        // An archive's reads are few and large, so no helper process makes them.
        const helper = name === 'an archive' ? [] : [`helper ${db}`]
        await expectHarmless(db, [...lines, `threads ${db}`, ...helper])
      },
      EVERY_COMMAND_MS,
    )

    test('the check finds each kind of harm, and what SQLite does to a file opened read-only', async () => {
      const db = copyOf(databaseOf('rotating'))
      const sqlite = createRequire(import.meta.url).resolve('@photostructure/sqlite')
      const script = `
      const [, sqlite, db] = process.argv
      const { DatabaseSync } = require(sqlite)
      new DatabaseSync(db + '/ledger.db', { readOnly: true }).exec('SELECT * FROM Ledgers')
      fs.mkdirSync(db + '/new')
      fs.copyFileSync(sqlite, db + '/copy')
      fs.symlinkSync(sqlite, db + '/link')
      fs.symlinkSync(db + '/state.db', 'link')
      fs.truncateSync('link')
      fs.renameSync(db + '/state.db', 'moved')
      fs.unlinkSync(db + '/copy')`
      const { offences } = await trace(db, ['-e', script, sqlite, db])
      for (const harm of [
        /ledger\.db-wal", O_RDWR/,
        /F_SETLK/,
        /^mkdir/,
        /^(copy_file_range|sendfile)/,
        /^symlink.*db\/link/,
        /^ftruncate.*state\.db/,
        /^rename/,
        /^unlink/,
      ]) {
        expect(offences).toContainEqual(expect.stringMatching(harm))
      }
    })
  },
)
