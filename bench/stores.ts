import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { fromHex, HASH_BYTES, toHex, ZERO_HASH } from '../src/bytes/hex.js'
import { applyChanges, type NodeSink, SHAMap, SHAMapBuilder } from '../src/index.js'
import { NudbStore } from '../src/nodestore/nudb/store.js'
import { completeHeader, type CompleteHeader, encodeHeader } from '../src/protocol/header.js'
import { TreeWalk } from '../src/shamap/walk.js'
import { ExternalSort } from '../src/snapshot/external-sort.js'
import { writeLedgerDb } from '../src/snapshot/ledger-db-writer.js'
import { NudbWriter } from '../src/snapshot/nudb-writer.js'
import { generateState } from './state.js'

/** Each store has this ledger and the next, which differs in `CHANGED_ENTRIES`. */
export const FIRST_SEQUENCE = 90_000_000
export const CHANGED_ENTRIES = 200

type ObjectSource = (put: NodeSink) => void

/** Makes `shuffled` and `ordered` in a folder, unless an earlier run did. */
export function ensureNudbStores(folder: string, entries: number): void {
  if (existsSync(join(folder, 'complete'))) return
  rmSync(folder, { recursive: true, force: true })
  const draft = join(folder, 'draft')
  const changes: [Uint8Array, Uint8Array][] = []
  let root = ZERO_HASH
  writeStore(draft, (onNode) => {
    const builder = new SHAMapBuilder({ onNode })
    let count = 0
    for (const [key, entry] of generateState(entries)) {
      builder.add(key, entry)
      // Byte 7 is the lowest of Flags.
      if (count++ >= (changes.length * entries) / CHANGED_ENTRIES)
        changes.push([key, entry.with(7, 1)])
    }
    root = builder.finish()
  })

  const store = new NudbStore(draft)
  const map = new SHAMap(store, root)
  const first = headerOf(FIRST_SEQUENCE, root, ZERO_HASH)
  const headers = [
    first,
    headerOf(FIRST_SEQUENCE + 1, applyChanges(map, changes), first.ledger_hash),
  ]
  // Parents before children, as a rotation copies them, and then what the next ledger adds.
  const inTreeOrder: ObjectSource = (put) => {
    const walk = new TreeWalk(map)
    while (walk.next()) put(walk.hash, walk.bytes.subarray(walk.start, walk.end))
    applyChanges(map, changes, { onNode: put })
    for (const header of headers) put(fromHex(header.ledger_hash), encodeHeader(header))
  }
  const sources = { ordered: inTreeOrder, shuffled: inHashOrder(inTreeOrder, join(draft, 'sort')) }
  for (const [name, source] of Object.entries(sources)) {
    writeStore(join(folder, name, 'nudb'), source)
    writeLedgerDb(join(folder, name, 'ledger.db'), headers)
  }
  void store.close()
  rmSync(draft, { recursive: true })
  writeFileSync(join(folder, 'complete'), '')
}

function writeStore(folder: string, source: ObjectSource): void {
  const writer = new NudbWriter(folder)
  source((hash, payload) => writer.put(hash, payload))
  writer.finish()
}

// A node's hash has nothing to do with its place in the tree, so this is a shuffle.
const inHashOrder =
  (source: ObjectSource, workFile: string): ObjectSource =>
  (put) => {
    const sort = new ExternalSort(workFile, HASH_BYTES)
    source((hash, payload) => sort.add(hash, payload))
    for (const record of sort.sorted())
      put(record.subarray(0, HASH_BYTES), record.subarray(HASH_BYTES))
    sort.close()
  }

function headerOf(sequence: number, root: string, parent: string): CompleteHeader {
  return completeHeader({
    ledger_index: sequence,
    total_coins: '99987000000000000',
    parent_hash: parent,
    transaction_hash: ZERO_HASH,
    account_hash: root,
    parent_close_time: 7e8 + sequence - 1,
    close_time: 7e8 + sequence,
    close_time_resolution: 10,
    close_flags: 0,
  })
}

/** Has RocksDB's own `ldb` write a map's nodes with a server's options. False without that tool. */
export async function ensureRocksdbStore(folder: string, map: SHAMap): Promise<boolean> {
  const target = join(folder, 'rocksdb')
  if (existsSync(join(target, 'ledger.db'))) return true
  if (spawnSync('ldb', ['--version']).error) return false
  rmSync(target, { recursive: true, force: true })
  mkdirSync(target)
  const options = ['--bloom_bits=10', '--compression_type=snappy', '--create_if_missing', '--hex']
  const ldb = spawn('ldb', [`--db=${join(target, 'rocksdb')}`, ...options, 'load'], {
    stdio: ['pipe', 'ignore', 'inherit'],
  })
  const exited = once(ldb, 'exit')
  await pipeline(function* () {
    for (const walk = new TreeWalk(map); walk.next();) {
      const payload = toHex(walk.bytes, walk.start, walk.end)
      yield `0x${toHex(walk.hash)} ==> 0x000000000000000003${payload}\n`
    }
  }, ldb.stdin)
  if ((await exited)[0] !== 0) throw new Error('ldb could not write the RocksDB store.')
  copyFileSync(join(folder, 'shuffled', 'ledger.db'), join(target, 'ledger.db'))
  return true
}
