import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { verifyLedger } from '#src/index.js'
import { databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf, SAMPLE } from '../support/files.js'

/** A copy of a server's directory, with another server's store as a leftover that looks newer. */
function withLeftover(name, leftover, place) {
  const folder = copyOf(databaseOf(name))
  for (const path of fs.readdirSync(folder, { recursive: true })) {
    fs.utimesSync(join(folder, path), 1000, 1000)
  }
  fs.cpSync(copyOf(leftover), join(folder, place), { recursive: true })
  return folder
}

function configFor(folder, lines) {
  const file = join(dirname(folder), 'xrpld.cfg')
  fs.writeFileSync(file, `[node_db]\n${lines.join('\n')}\n[database_path]\ndb\n`)
  return file
}

const storesOf = (db) => db.info().stores.map(({ backend }) => backend)
const NUDB = join(SAMPLE, 'nudb')

describe.each([
  ['online_delete was turned on', 'rotating', () => NUDB, 'nudb', ['NuDB', 'NuDB']],
  ['it was turned off', 'modern', () => join(databaseOf('rotating'), 'nudb'), 'nudb', ['NuDB']],
  ['NuDB gave way to RocksDB in its folder', 'rocksdb', () => NUDB, 'rocksdb', ['RocksDB']],
  ['NuDB gave way to RocksDB beside it', 'rocksdb', () => NUDB, 'nudb', ['RocksDB']],
  ['RocksDB gave way', 'modern', () => join(databaseOf('rocksdb'), 'rocksdb'), 'nudb', ['NuDB']],
])('after %s', (_, name, leftover, place, backends) => {
  test('the store with the newest ledger is read, and the other can be named', async () => {
    const folder = withLeftover(name, leftover(), place)
    const db = await openForTest(folder)
    expect(storesOf(db)).toEqual(backends)
    const ledger = db.ledger()
    expect((await verifyLedger(ledger)).whole).toBe(true)
    expect(db.notices).toEqual([expect.stringContaining(`which has ledger ${ledger.sequence}.`)])

    const other = await openForTest(/to read it, name (.*)\.$/.exec(db.notices[0])[1])
    expect(other.notices).toEqual([])
    expect(other.store.fetch(Buffer.from(ledger.hash, 'hex'))).toBeUndefined()
  })
})

describe("a config's word comes first", () => {
  test.each([
    ['rocksdb', ['type=RocksDB', 'path=db/rocksdb'], ['RocksDB']],
    ['rocksdb', ['type=NuDB', 'path=db/rocksdb'], ['NuDB']],
    ['rotating', ['type=NuDB', 'path=db/nudb', 'online_delete=512'], ['NuDB', 'NuDB']],
    ['rotating', ['type=NuDB', 'path=db/nudb', 'online_delete=0'], ['NuDB']],
  ])('%s with %j', async (name, lines, backends) => {
    const folder = withLeftover(name, NUDB, name === 'rocksdb' ? 'rocksdb' : 'nudb')
    const config = configFor(folder, lines)
    for (const path of [config, dirname(config)]) {
      const db = await openForTest(path)
      expect(storesOf(db)).toEqual(backends)
      expect(db.notices).toEqual([expect.stringContaining(`as ${config} says. Passed over`)])
    }
  })

  test('also inside a rotating folder', async () => {
    const rocksdb = join(databaseOf('rocksdb'), 'rocksdb')
    const folder = withLeftover('rotating', rocksdb, 'nudb/rippledb.fbcb')
    const config = configFor(folder, ['type=NuDB', 'path=db/nudb', 'online_delete=512'])
    expect(storesOf(await openForTest(config))).toEqual(['NuDB', 'NuDB'])
  })
})

test.each(['missing', 'damaged'])(
  'with ledger.db %s, the store written last is read',
  async (how) => {
    const folder = withLeftover('rocksdb', NUDB, 'rocksdb')
    if (how === 'missing') fs.rmSync(join(folder, 'ledger.db'))
    else fs.writeFileSync(join(folder, 'ledger.db'), 'x'.repeat(5000))
    const db = await openForTest(folder)
    expect(storesOf(db)).toEqual(['NuDB'])
    expect(db.notices).toEqual([expect.stringMatching(/written last. Passed over the RocksDB/)])
  },
)

test.each([
  ['', undefined, 0],
  ['[network_id]\ntestnet', undefined, 1],
  ['[network_id]\n21337 # Xahau', undefined, 21_337],
  ['[network_id]\ndevnet', 7, 7],
])('the network of a CTID: %j in the config, %s given', async (section, networkId, expected) => {
  const config = configFor(copyOf(SAMPLE), ['path=db/nudb', section])
  const [{ ctid }] = (await openForTest(config, { networkId })).ledger(10).transactions()
  expect(parseInt(ctid.slice(-4), 16)).toBe(expected)
})
