import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { DatabaseSync } from '@photostructure/sqlite'
import { Level } from 'level'
import { describe, expect, test } from 'vitest'
import { extractLedgers, openDatabase } from '#src/index.js'
import { buildLedger, hex, keyOf } from '../support/build.js'
import { CLI, jsonLines, shamap } from '../support/cli.js'
import { databaseOf, describeStores } from '../support/corpus.js'
import { copyOf, fingerprint, fixture, SAMPLE } from '../support/files.js'
import { newPath, recordsIn, repliesFor, saved, using, verified } from './support.js'

const KINDS = ['level', 'nudb']

const extract = (range, options, source = SAMPLE) =>
  using(source, (db) => extractLedgers(db.ledgers(range), options))

async function withLevel(path, use) {
  const level = new Level(path, { keyEncoding: 'buffer', valueEncoding: 'buffer' })
  return use(level).finally(() => level.close())
}

async function keysIn(out, store) {
  if (store === 'nudb') return recordsIn(join(out, 'nudb')).map(({ key }) => key)
  const keys = await withLevel(out, (level) => level.keys().all())
  return keys.filter((key) => key.length === 32).map(hex)
}

function reachable(ledgers) {
  const hashes = new Set(ledgers.map(({ hash }) => hash))
  for (const map of ledgers.flatMap((ledger) => [ledger.state, ledger.transactionTree])) {
    const visit = (hash) => {
      if (hashes.has(hash)) return
      hashes.add(hash)
      for (const child of map.fetchNode(hash).children?.() ?? []) visit(child.hash)
    }
    if (map.fetchRoot()) visit(map.rootHash)
  }
  return [...hashes].sort()
}

const entries = (count) =>
  Array.from({ length: count }, (_, n) => ({ index: keyOf(n), data: `110061${keyOf(n)}` }))

describeStores(['sample', 'edge', 'rocksdb', 'rotating'], (name) => {
  test.each(KINDS)('%s gets just what the ledgers reach, once, and verifies', async (store) => {
    const out = newPath()
    await using(databaseOf(name), async (db) => {
      const ledgers = [...db.ledgers({ from: 23, to: 43, step: 10 })]
      const headers = await extractLedgers(ledgers, { out, store })
      expect(headers).toEqual(ledgers.map(({ header }) => header))
      expect((await verified(out)).map(({ hash }) => hash)).toEqual(ledgers.map(({ hash }) => hash))
      expect((await keysIn(out, store)).sort()).toEqual(reachable(ledgers))
    })
  })
})

describe.each(KINDS)('into %s', (store) => {
  test('nodes that go and come back are written once, in trees of either version', async () => {
    for (const version of [1, 2]) {
      const first = buildLedger(entries(60), { version })
      const second = buildLedger(entries(30), { version, parent: first })
      const ledgers = [first, second, buildLedger(entries(60), { version, parent: second })]
      const out = newPath()
      await extractLedgers(ledgers, { out, store })
      expect((await keysIn(out, store)).sort()).toEqual(reachable(ledgers))
    }
  })

  test('a missing node or a stop leaves nothing', async () => {
    const ledger = buildLedger(entries(60))
    const out = newPath()
    const stop = new AbortController()
    const options = { out, store, signal: stop.signal, onProgress: () => stop.abort('enough') }
    await expect(extractLedgers(ledger, options)).rejects.toBe('enough')
    ledger.context.store.delete([...ledger.state.path(keyOf(5))].at(-1).node.hash)
    ledger.context.cache.clear()
    await expect(extractLedgers(ledger, { out, store })).rejects.toMatchObject({
      code: 'NODE_MISSING',
    })
    expect(readdirSync(dirname(out))).toEqual([])
  })

  test.skipIf(process.platform === 'win32')(
    'a write that fails is explained, and leaves nothing',
    () => {
      const out = newPath()
      const command = [process.execPath, CLI, 'extract', 'sample', '--store', store, '-o', out]
      const limited = ['-c', 'ulimit -f 100 && exec "$@"', 'sh', ...command]
      const { status, stderr } = spawnSync('sh', limited, { encoding: 'utf8' })
      expect([status, stderr]).toEqual([2, expect.stringMatching(/\/out\b.*Write to another disk/)])
      expect(readdirSync(dirname(out))).toEqual([])
    },
  )

  test('leaving transactions out is recorded', async () => {
    const out = newPath()
    await extract({ from: 2, to: 2 }, { out, store, transactions: false })
    expect(await verified(out)).toEqual([{ ...repliesFor(2, true).whole, transactions: false }])
  })

  test("force replaces a snapshot, but never a server's database or other files", async () => {
    const out = newPath()
    await extract({ from: 3, to: 3 }, { out, store })
    await extract({ from: 2, to: 2 }, { out, store: 'nudb', force: true })
    await expect(extract({ to: 1 }, { out, store: 'level' })).rejects.toMatchObject({
      code: 'OUTPUT_EXISTS',
      remedies: ['force'],
    })
    expect(await verified(out)).toEqual([repliesFor(2, true).whole])

    const foreign = newPath()
    await withLevel(foreign, (level) => level.put('theirs', 'data'))
    const notes = dirname(saved('text'))
    for (const folder of [copyOf(SAMPLE), foreign, notes]) {
      const before = fingerprint(folder)
      for (const force of [false, true]) {
        await expect(extract({ to: 1 }, { out: folder, store, force })).rejects.toThrow(/never/)
      }
      expect(fingerprint(folder)).toEqual(before)
    }
  })
})

test("a NuDB extract has the server's own values and rows, and the same bytes each time", async () => {
  const outs = [newPath(), newPath()]
  for (const out of outs) await extract({ from: 41 }, { out, store: 'nudb' })
  const theirs = new Map(recordsIn(join(SAMPLE, 'nudb')).map(({ key, value }) => [key, value]))
  const ours = recordsIn(join(outs[0], 'nudb'))
  expect(ours.filter(({ key, value }) => !value.equals(theirs.get(key)))).toEqual([])

  const tablesOf = (folder) => {
    const db = new DatabaseSync(join(copyOf(folder), 'ledger.db'), { readBigInts: true })
    const schema = db.prepare('SELECT name, sql FROM sqlite_master').all()
    const rows = db.prepare('SELECT * FROM Ledgers WHERE LedgerSeq >= 41 ORDER BY LedgerSeq').all()
    db.close()
    return [schema.map(({ name, sql }) => [name, sql?.replace(/\s/g, '')]), rows]
  }
  expect(tablesOf(outs[0])).toEqual(tablesOf(SAMPLE))
  for (const name of ['ledger.db', 'nudb/nudb.dat', 'nudb/nudb.key']) {
    expect(readFileSync(join(outs[0], name)).equals(readFileSync(join(outs[1], name)))).toBe(true)
  }
})

describe('a Level store', () => {
  test('is added to, across pages, without losing transactions that it had', async () => {
    const out = newPath()
    const ledgers = [700, 255, 257].map((ledger_index, i) =>
      buildLedger(entries(5 + i), { header: { ledger_index, close_time: 9e8 + ledger_index } }),
    )
    for (const ledger of ledgers) await extractLedgers(ledger, { out })
    await extract({ from: 2, to: 2 }, { out })
    await extract({ from: 2, to: 2 }, { out, transactions: false })
    expect((await verified(out))[0]).toEqual(repliesFor(2, true).whole)
    await using(out, (db) => {
      const sequences = (range) => [...db.ledgers(range)].map(({ sequence }) => sequence)
      expect(sequences({ reverse: true })).toEqual([700, 257, 255, 2])
      expect(sequences({ from: 255, to: 699 })).toEqual([255, 257])
      expect(db.ledger(ledgers[1].hash).header).toEqual(ledgers[1].header)
    })
  })

  test('that is being written is refused', async () => {
    const out = newPath()
    await extract({ to: 1 }, { out })
    await withLevel(out, async (level) => {
      await level.open()
      await expect(extract({ to: 2 }, { out })).rejects.toThrow(/Another program/)
    })
  })

  test('of a newer format is neither read nor written', async () => {
    const out = copyOf(fixture('level-v1'))
    await withLevel(out, (level) => level.put('shamap:format', '2'))
    const refusal = /format version 2, and this release reads version 1/
    await expect(using(out, (db) => db.ledger())).rejects.toThrow(refusal)
    await expect(extract({ to: 1 }, { out })).rejects.toThrow(refusal)
  })

  test('whose list of ledgers was changed is damaged', async () => {
    const out = copyOf(fixture('level-v1'))
    await withLevel(out, async (level) => {
      const page = String(await level.get('shamap:page:0'))
      await level.put('shamap:page:0', page.replace('"close_flags":0', '"close_flags":1'))
    })
    const db = await openDatabase(out)
    expect(() => db.ledger(2)).toThrow(/do not give its hash/)
    await db.close()
    await withLevel(out, (level) => level.put('shamap:format', '{'))
    expect(shamap('info', out).status).toBe(3)
    expect(shamap('verify', out, '--scan', '-l', 2).status).toBe(0)
  })

  // Every release must pass this with the files as they are: never write them again.
  test('of format version 1 opens', async () => {
    const before = fingerprint(fixture('level-v1'))
    const hashOf = (sequence) => repliesFor(sequence, true).whole.hash
    expect(await verified(fixture('level-v1'))).toMatchObject([
      { hash: hashOf(2), proven: true, transactions: true },
      { hash: hashOf(3), proven: true, transactions: false },
      { hash: hashOf(4), proven: false, transactions: false },
    ])
    expect(fingerprint(fixture('level-v1'))).toEqual(before)
  })
})

test('the command prints headers, and refuses what it should', () => {
  const out = newPath()
  const { status, stdout } = shamap('extract', 'sample', '--ledgers', '2..6:2', '-o', out, '--json')
  expect([status, jsonLines(stdout).map((header) => header.ledger_index)]).toEqual([0, [2, 4, 6]])

  const source = copyOf(SAMPLE)
  expect(shamap('extract', source, '-o', join(source, 'copy')).stderr).toMatch(
    /inside the database/,
  )
  expect(shamap('extract', out, '-o', out).status).toBe(2)
  expect(shamap('extract', 'sample', '--ledgers', '90..99', '-o', newPath()).status).toBe(1)
  expect(existsSync(join(source, 'copy'))).toBe(false)

  const empty = newPath()
  mkdirSync(empty)
  expect(shamap('extract', out, '--store', 'NuDB', '-o', empty).stdout).toMatch(/^ +6 /m)
  expect(readdirSync(empty)).toEqual(['ledger.db', 'nudb', 'transaction.db'])
})
