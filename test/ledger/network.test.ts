import { cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { Definitions, exportLedger } from '#src/index.js'
import { OBJECTS, writeNudb } from '../nodestore/stores.js'
import { runHere } from '../queries/open.js'
import { importCase } from '../support/cases.js'
import { jsonLines } from '../support/cli.js'
import { corpusPath, databaseOf, recordedStates } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf, SAMPLE, scratchDir } from '../support/files.js'

const currencyOf = async (path, options) =>
  (await openForTest(path, options)).definitions.nativeCurrency

describe("Xahau's bundled definitions", () => {
  it('number every field and entry type as its server does', () => {
    const server = Definitions.parse(readFileSync(corpusPath('xahau/definitions.json')))
    const fields = [...server.fieldsById.values()].filter(({ name }) => /^[A-Z]/.test(name))
    expect(fields.map(({ name }) => Definitions.xahau.field(name))).toEqual(fields)
    expect(Definitions.xahau.source.LEDGER_ENTRY_TYPES).toMatchObject(
      server.source.LEDGER_ENTRY_TYPES,
    )
    expect(() => Definitions.parse(Definitions.xahau.source)).not.toThrow()
  })

  it("are chosen by the store, on every thread, and give the server's entries", async () => {
    const database = await openForTest(databaseOf('xahau'))
    const entries = [...database.ledger(8).entries()].map(({ json }) => json)
    expect(entries).toEqual(recordedStates('xahau', false).get(8))
    const holders = await database.ledger().holders('XAH', { jobs: 2, threadsFrom: 0 })
    expect(holders.count).toBe(
      entries.filter((json) => json.LedgerEntryType === 'AccountRoot').length,
    )
    expect(database.notices).toEqual([])
  })

  it('are chosen without ledger.db too', async () => {
    const folder = copyOf(databaseOf('xahau'))
    for (const end of ['', '-wal', '-shm']) rmSync(join(folder, `ledger.db${end}`), { force: true })
    expect(await currencyOf(folder)).toBe('XAH')
  })

  it.each([
    ['xahaud.cfg', '', 'XAH'],
    ['server.cfg', '[network_id]\n21338', 'XAH'],
    ['server.cfg', '[network_id]\n1', 'XRP'],
  ])('are chosen or not by %s with %j', async (name, section, currency) => {
    const config = join(scratchDir(), name)
    writeFileSync(config, `[node_db]\npath=${join(SAMPLE, 'nudb')}\n${section}`)
    expect(await currencyOf(config)).toBe(currency)
  })

  it('can be named, unless a file has that name', async () => {
    expect(await currencyOf(SAMPLE, { definitions: 'xahau' })).toBe('XAH')
    const [before, folder] = [process.cwd(), scratchDir()]
    writeFileSync(
      join(folder, 'xahau'),
      JSON.stringify({ ...Definitions.xrpl.source, native_currency_code: 'OWN' }),
    )
    process.chdir(folder)
    onTestFinished(() => process.chdir(before))
    expect(await currencyOf(SAMPLE, { definitions: 'xahau' })).toBe('OWN')
  })
})

describe('on Xahau', () => {
  it.each([[[]], [['--definitions', 'xahau']]])(
    "an emitted transaction's CTID names the network (%j)",
    async (flags) => {
      const path = await importCase('xahau-emitted-ctid')
      const rows = jsonLines((await runHere('txs', path, '--json', ...flags)).stdout)
      expect(rows.map(({ ctid }) => ctid)).toEqual(['C012345600005359', 'C012345600015359'])
      for (const { ctid, hash } of rows) {
        expect(JSON.parse((await runHere('tx', path, ctid, '--json', ...flags)).stdout).hash).toBe(
          hash,
        )
      }
    },
  )

  it('an issuer of URITokens has its flag', async () => {
    const path = await importCase('xahau-issuer-flag')
    const words = ['rhkermTSUiSvtXRjUqsUPVT18DCZyUs9rC', 'info', '--json', '--definitions', 'xahau']
    const { stdout } = await runHere('account', path, ...words)
    expect(JSON.parse(stdout).account_flags.uriTokenIssuer).toBe(true)
  })
})

describe("a Xahau server's pinned ledgers", () => {
  /** The old ledgers are in a RocksDB store at `folder`, and the rotating one has none of them. */
  function server(folder) {
    const home = scratchDir()
    const source = databaseOf('rocksdb')
    cpSync(source, join(home, 'db'), { recursive: true })
    renameSync(join(home, 'db/rocksdb'), join(home, folder))
    writeNudb(OBJECTS, {}, join(home, 'db/nudb/rippledb.aaaa'))
    const config = join(home, 'server.cfg')
    const settings = `type=NuDB\npath=db/nudb\nonline_delete=256\npinned_type=RocksDB\npinned_path=${folder}`
    writeFileSync(config, `[node_db]\n${settings}\n[database_path]\ndb`)
    return { home, config }
  }

  it.each([
    ['the config', 'kept', ({ config }) => config],
    ['the name of its folder', 'db/pinned', ({ home }) => join(home, 'db')],
  ])('are found by %s, on every thread', async (_, folder, pathOf) => {
    const made = server(folder)
    const database = await openForTest(pathOf(made), { definitions: 'xrpl' })
    const holders = await database.ledger(43).holders('XRP', { jobs: 2, threadsFrom: 0 })
    const whole = await openForTest(databaseOf('rocksdb'))
    expect([...holders]).toEqual([...(await whole.ledger(43).holders('XRP'))])
    expect(database.info().stores.map(({ notes }) => notes[0])).toContain('pinned ledgers')
    expect(database.notices).toEqual([])
    const out = join(made.home, folder, 'state.ndjson')
    await expect(exportLedger(database.ledger(43), { out })).rejects.toThrow(/database/)
  })

  it('are said to be missing if their folder is', async () => {
    const { home, config } = server('kept')
    rmSync(join(home, 'kept'), { recursive: true })
    expect((await openForTest(config)).notices).toEqual([expect.stringContaining('pinned_path')])
  })
})

describe('the notice about unknown types', () => {
  const { source } = Definitions.xrpl
  const outdated = () =>
    Definitions.parse({
      ...source,
      FIELDS: source.FIELDS.filter(([name]) => name !== 'OwnerCount'),
    })

  it('comes once, as they are met, to that database alone', async () => {
    const definitions = outdated()
    const [used, idle] = [
      await openForTest(SAMPLE, { definitions }),
      await openForTest(SAMPLE, { definitions }),
    ]
    expect(used.notices).toEqual([])
    for (const entry of used.ledger().entries({ type: 'AccountRoot' })) entry.toJSON()
    expect(used.notices).toEqual([expect.stringContaining('the given definitions lack')])
    expect(idle.notices).toEqual([])
  })

  it('comes when only another thread met them', async () => {
    const database = await openForTest(SAMPLE, { definitions: outdated() })
    await database.ledger().holders('XRP', { jobs: 2, threadsFrom: 0 })
    expect(database.notices).toHaveLength(1)
  })

  it.each([['dump'], ['stats'], ['holders', 'XRP']])(
    'comes once from %s',
    async (command, ...rest) => {
      const { stderr } = await runHere(
        command,
        databaseOf('xahau'),
        ...rest,
        '--definitions',
        'xrpl',
      )
      expect(stderr.match(/built-in definitions lack/g)).toHaveLength(1)
    },
  )
})
