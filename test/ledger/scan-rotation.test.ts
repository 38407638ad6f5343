import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { scanLedger } from '#src/index.js'
import { numbered } from '../nodestore/nudb-writer.js'
import { writeLevel, writeNudb } from '../nodestore/stores.js'
import { databaseOf } from '../support/corpus.js'
import { openForTest } from '../support/database.js'
import { copyOf } from '../support/files.js'

const TASK = new URL('./scan-task.js', import.meta.url)
const THREADS = { jobs: 2, threadsFrom: 0, partEntries: 100, argument: { threads: true } }

/** A server's store as the archive of a rotating one. `rotate` adds a folder and deletes that. */
async function archived(name, store, write) {
  const folder = copyOf(databaseOf(name))
  const member = (id) => join(folder, 'store', `rippledb.${id}`)
  fs.mkdirSync(join(folder, 'store'))
  fs.renameSync(join(folder, store), member('aaaa'))
  await write(numbered(0, 10), member('bbbb'))
  const db = await openForTest(folder)
  const ledger = db.ledger()
  const keys = [...ledger.state.keys()]
  db.cache.clear()
  const rotate = () => {
    fs.cpSync(member('bbbb'), member('cccc'), { recursive: true })
    fs.rmSync(member('aaaa'), { recursive: true })
  }
  return { db, ledger, keys, rotate }
}

const nudb = () => archived('sample', 'nudb', (objects, folder) => writeNudb(objects, {}, folder))
const rocksdb = () => archived('rocksdb', 'rocksdb', writeLevel)

async function rest(scan) {
  const parts = []
  for await (const part of scan) parts.push(part)
  return parts
}

describe.each([
  ['NuDB', nudb],
  ['RocksDB', rocksdb],
])('a threaded scan reads a deleted %s folder', (_, open) => {
  test('that went before it began', async () => {
    const { ledger, keys, rotate } = await open()
    rotate()
    const parts = await rest(scanLedger(ledger, TASK, THREADS))
    expect(parts.flatMap((part) => part.keys)).toEqual(keys)
  })

  test.each([undefined, expect.unreachable])(
    'that goes while its threads start',
    async (onHole) => {
      const { db, ledger, keys, rotate } = await open()
      const share = db.store.share.bind(db.store)
      db.store.share = (loan) => {
        const location = share(loan)
        if (loan) rotate()
        return location
      }
      const parts = await rest(scanLedger(ledger, TASK, { ...THREADS, onHole }))
      expect(parts.flatMap((part) => part.keys)).toEqual(keys)
    },
  )
})

test('the files of a deleted NuDB folder are lent to threads, and outlast a close', async () => {
  const { db, ledger, keys, rotate } = await nudb()
  rotate()
  const scan = scanLedger(ledger, TASK, THREADS)
  const { value: first } = await scan.next()
  await db.close()
  const parts = [first, ...(await rest(scan))]
  expect(parts.flatMap((part) => part.keys)).toEqual(keys)
  expect(parts.map((part) => part.threadId)).not.toContain(0)
  if (process.platform !== 'linux') return
  const links = fs.readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`)
  const open = links.filter(fs.existsSync).map((link) => fs.readlinkSync(link))
  expect(open.filter((path) => path.startsWith(join(db.path, 'store')))).toEqual([])
})

test('a lent file is read whatever keeps a thread from opening it', async () => {
  const { db, ledger, keys } = await nudb()
  for (const { path } of db.info().stores) {
    fs.rmSync(path, { recursive: true })
    fs.writeFileSync(path, '')
  }
  const parts = await rest(scanLedger(ledger, TASK, THREADS))
  expect(parts.flatMap((part) => part.keys)).toEqual(keys)
  expect(parts.map((part) => part.threadId)).not.toContain(0)
})
