import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { findManifest } from '#src/formats/manifest.js'
import { stageFile, stageFolder } from '#src/files/staging.js'
import { exportLedger } from '#src/index.js'
import { CLI } from '../support/cli.js'
import { copyOf, fingerprint, ROOT, SAMPLE, scratchDir } from '../support/files.js'
import { contentOf, open } from './helpers.js'

const sample = (await open()).ledger()
const writes = (text) => (file) => fs.writeFileSync(file, text)
const fills = (folder) => fs.writeFileSync(join(folder, 'new'), 'new')

describe('existing output', () => {
  test('a file needs force, and outlives a failed replacement', async () => {
    const folder = scratchDir()
    const out = join(folder, 'a')
    await stageFile(out, {}, writes('old'))
    await expect(stageFile(out, {}, writes('new'))).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' })
    await expect(
      stageFile(out, { force: true }, () => Promise.reject(new Error('no'))),
    ).rejects.toThrow('no')
    expect(contentOf(folder)).toEqual({ a: 'old' })
    await stageFile(out, { force: true }, writes('new'))
    expect(contentOf(folder)).toEqual({ a: 'new' })
  })

  test('a file that appears meanwhile is kept', async () => {
    const out = join(scratchDir(), 'a')
    const racing = stageFile(out, {}, (file) =>
      [file, out].forEach((path) => fs.writeFileSync(path, path)),
    )
    await expect(racing).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' })
    expect(fs.readFileSync(out, 'utf8')).toBe(out)
  })

  test('force replaces earlier tables, and leaves every other file', async () => {
    const out = scratchDir()
    await exportLedger(sample, { out, format: 'csv', type: ['Offer', 'Check'] })
    fs.writeFileSync(join(out, 'Mine.csv'), 'mine')
    await expect(exportLedger(sample, { out, format: 'csv' })).rejects.toMatchObject({
      code: 'OUTPUT_EXISTS',
      remedies: ['force'],
    })
    await exportLedger(sample, { out, format: 'parquet', type: 'Offer', force: true })
    expect(fs.readdirSync(out).sort()).toEqual(['Mine.csv', 'Offer.parquet', '_manifest.json'])
    expect(findManifest(join(out, 'Offer.parquet'))).toEqual(findManifest(out))
    expect(findManifest(join(out, 'Mine.csv'))).toBeUndefined()
  })

  test("a folder that must be ours alone is refused with another's file in it", async () => {
    const out = scratchDir()
    for (const name of ['old', 'notes']) fs.writeFileSync(join(out, name), name)
    const options = { force: true, earlier: () => ['old'] }
    await expect(stageFolder(out, options, fills)).rejects.toThrow(/holds notes/)
    fs.rmSync(join(out, 'notes'))
    await stageFolder(out, options, fills)
    expect(contentOf(out)).toEqual({ new: 'new' })
  })

  test('a file and a folder never replace each other', async () => {
    const folder = scratchDir()
    fs.writeFileSync(join(folder, 'a'), 'a')
    await expect(stageFile(folder, { force: true }, writes(''))).rejects.toThrow(/is a folder/)
    await expect(stageFolder(join(folder, 'a'), { force: true }, fills)).rejects.toThrow(
      /is a file/,
    )
    await expect(stageFile(join(folder, 'a/b'), {}, writes(''))).rejects.toMatchObject({
      code: 'UNWRITABLE',
    })
  })

  test('a pipe is not replaced', async () => {
    const out = join(scratchDir(), 'pipe')
    spawnSync('mkfifo', [out])
    await expect(stageFile(out, { force: true }, writes(''))).rejects.toThrow(/device or a pipe/)
  })
})

test('output inside the database is refused, however it is reached', async () => {
  const database = copyOf(SAMPLE)
  const ledger = (await open(database)).ledger()
  const elsewhere = scratchDir()
  fs.symlinkSync(database, join(elsewhere, 'link'))
  fs.symlinkSync(join(database, 'new.ndjson'), join(elsewhere, 'dangling'))
  const before = fingerprint(database)
  const outs = [
    database,
    join(database, 'nudb/nudb.dat'),
    join(elsewhere, 'link/a/b.json'),
    join(elsewhere, 'dangling'),
  ]
  for (const out of outs) {
    await expect(exportLedger(ledger, { out, force: true })).rejects.toThrow(/inside the database/)
  }
  await exportLedger(ledger, { out: `${database}-dump.ndjson`, limit: 1 })
  expect(fingerprint(database)).toEqual(before)
})

test('a file that the database links to is refused, however it is reached', async () => {
  const [database, disk] = [copyOf(SAMPLE), scratchDir()]
  const moved = {
    'nudb/nudb.dat': 'state.ndjson',
    'nudb/nudb.key': 'a.manifest.json',
    'ledger.db': 'l',
  }
  for (const [from, to] of Object.entries(moved)) {
    fs.renameSync(join(database, from), join(disk, to))
    fs.symlinkSync(join(disk, to), join(database, from))
  }
  const ledger = (await open(database)).ledger()
  const before = contentOf(disk)
  const names = ['state.ndjson', '.', 'a', 'l', 'l-wal']
  for (const out of [join(database, 'nudb/nudb.dat'), ...names.map((name) => join(disk, name))]) {
    const refused = exportLedger(ledger, { out, limit: 1, force: true })
    await expect(refused).rejects.toThrow(/a linked file of the database/)
  }
  expect(contentOf(disk)).toEqual(before)
  await exportLedger(ledger, { out: join(disk, 'beside.ndjson'), limit: 1 })
})

describe('an export that is cut short', () => {
  const STALLS = `
    import { exportRows, openDatabase } from '#src/index.js'
    if (process.argv[2] === 'command') (await import('#src/cli/signals.js')).cleanUpOnSignals()
    async function* rows() {
      yield* Array(5000).fill({ n: 1 })
      console.log(['SIGINT', 'SIGTERM', 'SIGHUP'].flatMap((name) => process.listeners(name)).length)
      await new Promise((resolve) => setTimeout(resolve, 60_000))
    }
    await exportRows((await openDatabase('sample')).ledger(), rows(), { out: process.argv[1] })`

  async function interrupt(signal, caller) {
    const folder = scratchDir()
    const args = ['--input-type=module', '-e', STALLS, join(folder, 'a.csv'), caller]
    const child = spawn(process.execPath, args, { cwd: ROOT })
    const [listeners] = await once(child.stdout, 'data')
    expect(Number(listeners)).toBe(caller === 'command' ? 3 : 0)
    child.kill(signal)
    expect((await once(child, 'exit'))[1]).toBe(signal)
    return folder
  }

  test.each(['SIGINT', 'SIGTERM'])('by %s in the command leaves nothing', async (signal) => {
    expect(fs.readdirSync(await interrupt(signal, 'command'))).toEqual([])
  })

  test.each(['SIGKILL', 'SIGINT'])(
    'by %s in a script leaves a hidden part, which the next export removes',
    async (signal) => {
      const folder = await interrupt(signal, 'script')
      expect(Object.keys(contentOf(folder))).toEqual([expect.stringMatching(/^\..*\.partial$/)])
      await stageFile(join(folder, 'b'), {}, writes(''))
      expect(fs.readdirSync(folder)).toEqual(['b'])
    },
  )

  test('by a write that fails says why, and leaves nothing', () => {
    const folder = scratchDir()
    const command = [process.execPath, CLI, 'dump', 'sample', '--out', join(folder, 'a.ndjson')]
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 100; exec "$@"', 'sh', ...command])
    expect(String(stderr)).toMatch(/Cannot write .*a\.ndjson: the file is larger/)
    expect([status, fs.readdirSync(folder)]).toEqual([2, []])
  })
})

test.each([
  [(text) => text.slice(0, 50), /not JSON/],
  [(text) => text.replace('"version": 1', '"version": 2'), /Upgrade/],
  [(text) => text.replace('xrpl-shamap', 'other'), /did not write it/],
  [(text) => text.replace('"name": "', '"name": "../'), /malformed/],
])('a changed manifest is refused (%#)', async (change, message) => {
  const out = join(scratchDir(), 'a.ndjson')
  await exportLedger(sample, { out, limit: 1 })
  fs.writeFileSync(`${out}.manifest.json`, change(fs.readFileSync(`${out}.manifest.json`, 'utf8')))
  expect(() => findManifest(out)).toThrow(message)
})
