// Whatever reads gives the same from an archive, in a folder or at a URL, as from its source.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { callMethod, extractLedgers, scanLedger, SHAMap } from '#src/index.js'
import { accountIdsIn } from '#src/protocol/affected-ids.js'
import { encodeAddress } from '#src/protocol/address.js'
import { affectedAccounts } from '#src/protocol/metadata.js'
import { startWebHost } from '../../dist/bench/web-host.js'
import { run } from '../cli/run.js'
import { hex, keyOf } from '../support/build.js'
import { answersOf, databaseOf, describeStores } from '../support/corpus.js'
import { buildChain, filler, openForTest } from '../support/database.js'
import { copyOf, flipByte, scratchDir } from '../support/files.js'
import { errorLike } from '../support/trees.js'
import {
  archiveOf,
  filesOf,
  hostOf,
  listOf,
  MANIFEST,
  newFolder,
  stepOf,
  TINY,
  write,
} from './support.js'

const SOURCE = databaseOf('modern')
const COUNT_TASK = new URL('../../dist/src/diagnosis/count-task.js', import.meta.url)
let folder, host

beforeAll(async () => {
  folder = await archiveOf(SOURCE, ['..30', '20..60', '50..'])
  host = await startWebHost(folder)
})
afterAll(() => host.close())

describeStores(['edge', 'xahau', 'markets'], (name) => {
  test('every ledger has the header, the state and the transactions of its source', async () => {
    const source = await openForTest(databaseOf(name))
    const archive = await openForTest(await archiveOf(databaseOf(name)))
    expect(archive.definitions.bundledName).toBe(source.definitions.bundledName)
    const changesOf = (ledger, before) =>
      Array.from((before ?? ledger).diff(ledger), ({ key, after }) => key + hex(after?.bytes ?? []))
    const idsOf = (ledger) => Array.from(ledger.transactions(), (it) => it.hash + it.ctid)
    let before
    for (const expected of source.ledgers()) {
      const found = archive.ledger(expected.sequence)
      expect(found.header).toEqual(expected.header)
      expect(changesOf(found, before?.found)).toEqual(changesOf(expected, before?.expected))
      expect(idsOf(found)).toEqual(idsOf(expected))
      before = { found, expected }
    }
  })

  test('the quick search for affected accounts finds what decoding does', async () => {
    const source = await openForTest(databaseOf(name))
    for await (const transaction of source.transactions({ ledgers: '..' })) {
      const found = accountIdsIn(transaction, source.definitions).map((id) => encodeAddress(id))
      expect(found.sort()).toEqual(
        [...affectedAccounts(transaction.wholeMeta, source.definitions)].sort(),
      )
    }
  })
})

test('the server gives the same replies from a URL', async () => {
  const [source, archive] = [await openForTest(SOURCE), await openForTest(host.url)]
  const asked = answersOf('modern').filter(({ method }) => !/^server_(info|state)$/.test(method))
  for (const { method, params } of asked.filter((_, i) => i % 3 === 0)) {
    expect(
      await callMethod(archive, method, params),
      `${method} ${JSON.stringify(params)}`,
    ).toEqual(await callMethod(source, method, params))
  }
}, 120_000)

test('commands print the same from a URL, and name the hash that proves it', async () => {
  const source = await openForTest(SOURCE)
  const ledger = source.ledger(60)
  const { hash, json } = (await listOf(source.transactions({ ledgers: '55..60' }))).at(-1)
  const leaf = [...source.ledger(40).state.path(source.ledger(40).state.first())].at(-1).node
  for (const line of [
    'dump -l 60',
    'dump -l 45 --shard 2/3',
    'txs --ledgers .. --json --jobs 2',
    `txs --account ${json.Account} --json`,
    `tx ${hash}`,
    `history ${json.Account} --json`,
    'diff 25 55 --json',
    `prove ${json.Account} -l ${ledger.hash} --json`,
  ]) {
    const [command, ...rest] = line.split(' ')
    const [expected, found] = await Promise.all(
      [SOURCE, host.url].map((db) => run([command, db, ...rest], { maxBuffer: 1 << 28 })),
    )
    expect([found.status, found.stdout], `${line}: ${found.stderr}`).toEqual([0, expected.stdout])
    if (line === 'dump -l 60')
      expect(found.stderr.replace(/\s+/g, ' ')).toContain(`ledger 60 the hash ${ledger.hash}`)
  }
  expect(JSON.parse((await run(['node', folder, leaf.hash, '--json'])).stdout).data).toBe(
    hex(leaf.payload),
  )
  expect((await run(['node', folder, keyOf(1)])).status).toBe(1)
}, 120_000)

test('a NuDB store that is extracted from it is the one that its source gives', async () => {
  const stores = []
  for (const path of [SOURCE, folder]) {
    const out = join(scratchDir(), 'db')
    await extractLedgers(await openForTest(path), { ledgers: '55..65', store: 'nudb', out })
    stores.push(
      ['nudb/nudb.dat', 'nudb/nudb.key', 'ledger.db', 'transaction.db'].map((name) =>
        fs.readFileSync(join(out, name)),
      ),
    )
  }
  expect(stores[1].map((bytes, i) => bytes.equals(stores[0][i]))).toEqual([true, true, true, true])
})

test('threads read it, from a folder and from a URL', async () => {
  const chain = buildChain(2, ({ length }) => filler(3000 + 50 * length))
  const path = await write(newFolder(), [stepOf(chain[0]), stepOf(chain[1], chain[0])], {
    limits: { ...TINY, regionBytes: 20_000 },
  })
  for (const location of [path, (await hostOf(path)).url]) {
    const ledger = (await openForTest(location)).ledger()
    let entries = 0
    for await (const part of scanLedger(ledger, COUNT_TASK, {
      jobs: 2,
      threadsFrom: 0,
      partEntries: 200,
    })) {
      entries += part.entries
    }
    expect(entries).toBe(3050)
  }
})

test('a map that a program makes from a root hash finds its nodes', async () => {
  const [source, archive] = [await openForTest(SOURCE), await openForTest(folder)]
  const [{ ledgerSequence }] = await listOf(source.transactions({ ledgers: '40..', limit: 1 }))
  const { state, transactionTree } = source.ledger(ledgerSequence)
  for (const tree of [state, transactionTree]) {
    expect([...new SHAMap(archive.store, tree.rootHash).keys()]).toEqual([...tree.keys()])
  }
  expect(() => new SHAMap(archive.store, keyOf(1)).first()).toThrow(errorLike('NODE_MISSING'))
})

test('info shows its ranges and sizes, whichever of its files is named', async () => {
  const { stdout } = await run(['info', join(folder, MANIFEST)])
  expect(stdout).toMatch(/^Archive +[\d.]+ kB: 77 ledgers in 4 files, format 1$/m)
  expect(stdout).toMatch(/^State +[\d.]+ kB, for 1 to 77$/m)
  const [{ bytes }] = (await openForTest(join(folder, filesOf(folder)[0]))).info().stores
  expect(bytes).toBe(
    filesOf(folder).reduce((sum, name) => sum + fs.statSync(join(folder, name)).size, 0),
  )
})

describe('on a web host', () => {
  test('one entry of a large state takes a few small requests', async () => {
    const [ledger] = buildChain(1, () => filler(30_000))
    const served = await hostOf(await write(newFolder(), [stepOf(ledger)]))
    const database = await openForTest(served.url)
    expect(database.ledger().state.get(keyOf(77))).toBeDefined()
    const { requests, bytes } = await served.reset()
    expect(requests).toBeLessThanOrEqual(6)
    expect(bytes).toBeLessThan(database.info().stores[0].bytes / 4)
  })

  test('a transaction that it lacks is not searched for', async () => {
    const database = await openForTest(host.url)
    expect(() => database.findTransaction(keyOf(1))).toThrow(
      errorLike('TRANSACTION_NOT_FOUND', /index does not list it/),
    )
    expect(database.store.newestRead).toBeUndefined()
  })

  test('verify checks what the host has now, and not the cache', async () => {
    const copy = copyOf(folder)
    const { url } = await hostOf(copy)
    expect((await run(['verify', url])).status).toBe(0)
    flipByte(join(copy, filesOf(copy)[1]), 500)
    expect((await run(['verify', url])).status).toBe(3)
  })

  test('a file that is lost, cut or replaced is named', async () => {
    for (const [harm, message] of [
      [(file) => fs.rmSync(file), /404/],
      [(file) => fs.truncateSync(file, 5000), /cut off/],
      [(file) => fs.appendFileSync(file, 'more'), /replaced/],
    ]) {
      const copy = copyOf(folder)
      const name = filesOf(copy).at(-1)
      harm(join(copy, name))
      const { status, stderr } = await run(['dump', (await hostOf(copy)).url])
      expect([status, stderr.replace(/\s+/g, ' ')]).toEqual([3, expect.stringMatching(message)])
      expect(stderr).toContain(name)
    }
    await expect(openForTest(`${host.url}/elsewhere`)).rejects.toThrow(
      errorLike('NO_DATABASE', /404/),
    )
  })

  test('a database that stays open comes to see new ledgers', async () => {
    const growing = await archiveOf(SOURCE, ['70..72'])
    const database = await openForTest((await hostOf(growing)).url)
    await archiveOf(SOURCE, ['73..'], growing)
    expect(database.ledger().sequence).toBe(72)
    const now = performance.now.bind(performance)
    const later = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000)
    onTestFinished(() => later.mockRestore())
    await expect.poll(() => database.ledger().sequence, { timeout: 30_000 }).toBe(77)
  })
})
