import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { fromHex, HASH_BYTES, toHex, ZERO_HASH } from '../../src/bytes/hex.js'
import {
  applyChanges,
  MemoryStore,
  type NodeSink,
  openDatabase,
  SHAMap,
  SHAMapBuilder,
} from '../../src/index.js'
import { completeHeader, type CompleteHeader, encodeHeader } from '../../src/protocol/header.js'
import { INNER_BYTES, PREFIX_BYTES } from '../../src/shamap/nodes.js'
import { TreeWalk } from '../../src/shamap/walk.js'
import { ExternalSort } from '../../src/snapshot/external-sort.js'
import { NudbWriter } from '../../src/snapshot/nudb-writer.js'
import { writeLedgerDb } from './ledger-db.js'
import { generateState, type StateFacts } from './state.js'

/** Each store has this ledger and the next, which differs in `CHANGED_ENTRIES`. */
export const FIRST_SEQUENCE = 90_000_000
export const CHANGED_ENTRIES = 200

/** Fills a folder and returns what `make` says about it, unless an earlier run did. */
export async function ensure<Facts>(
  folder: string,
  make: () => Facts | Promise<Facts>,
): Promise<Facts> {
  const record = `${folder}.json`
  if (!existsSync(record) || !existsSync(folder)) {
    console.error(`Generating ${folder}`)
    for (const path of [record, folder]) rmSync(path, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
    writeFileSync(record, `${JSON.stringify(await make(), undefined, 2)}\n`)
  }
  return JSON.parse(readFileSync(record, 'utf8')) as Facts
}

/** Makes a data directory whose records lie in no order, as on a full-history server. */
export const ensureScattered = (folder: string, entries: number): Promise<StateFacts> =>
  ensure(folder, () => {
    // A node's hash has nothing to do with its place in the tree, so this sort is a shuffle.
    const nodes = new ExternalSort(join(folder, 'nodes.tmp'), HASH_BYTES)
    const put: NodeSink = (hash, payload) => nodes.add(hash, payload)
    const { facts, roots } = buildStates(join(folder, 'entries.tmp'), entries, put)
    const first = headerOf(FIRST_SEQUENCE, ZERO_HASH, facts.totalDrops, roots[0])
    const next = headerOf(FIRST_SEQUENCE + 1, first.ledger_hash, facts.totalDrops, roots[1])
    const writer = new NudbWriter(join(folder, 'nudb'))
    for (const record of nodes.sorted()) {
      writer.put(record.subarray(0, HASH_BYTES), record.subarray(HASH_BYTES))
    }
    nodes.close()
    finishStore(folder, writer, [first, next])
    return facts
  })

/** Copies a scattered store with parents before children, as a server's rotation does. */
export const ensureOrdered = (folder: string, scattered: string): Promise<object> =>
  ensure(folder, async () => {
    const database = await openDatabase(scattered)
    const [first, next] = [0, 1].map((later) => database.ledger(FIRST_SEQUENCE + later))
    const writer = new NudbWriter(join(folder, 'nudb'))
    const put: NodeSink = (hash, payload) => writer.put(hash, payload)
    const walk = new TreeWalk(first.state)
    while (walk.next()) put(walk.hash, walk.bytes.subarray(walk.start, walk.end))
    const changes = [...first.diff(next)].map(({ key, after }) => [key, after?.bytes] as const)
    applyChanges(first.state, changes, { onNode: put })
    finishStore(folder, writer, [first.header, next.header] as CompleteHeader[])
    await database.close()
    return {}
  })

/** Emits the nodes of a generated state, and those that the next ledger adds. */
export function buildStates(workFile: string, entries: number, put: NodeSink) {
  const sort = new ExternalSort(workFile, HASH_BYTES)
  const facts = generateState(entries, (key, entry) => sort.add(key, entry))

  // Changing an entry needs only the nodes above it, which the builder emits after its leaf.
  const kept = new MemoryStore()
  const orphans: Buffer[] = []
  const changes: [Uint8Array, Uint8Array][] = []
  let changed: Uint8Array | undefined
  const builder = new SHAMapBuilder({
    onNode(hash, payload) {
      put(hash, payload)
      const waiting = orphans.length
      while (orphans.length > 0 && hasBranch(payload, orphans[orphans.length - 1])) orphans.pop()
      const isChanged = changed && Buffer.compare(payload.subarray(-HASH_BYTES), changed) === 0
      if (!isChanged && orphans.length === waiting) return
      kept.put(payload, hash)
      orphans.push(Buffer.from(hash))
    },
  })
  let count = 0
  for (const record of sort.sorted()) {
    const [key, entry] = [record.subarray(0, HASH_BYTES), record.subarray(HASH_BYTES)]
    changed = count++ >= (changes.length * entries) / CHANGED_ENTRIES ? key : undefined
    // Byte 7 is the lowest of Flags.
    if (changed) changes.push([key.slice(), entry.with(7, 1)])
    builder.add(key, entry)
  }
  const root = builder.finish()
  sort.close()
  return { facts, roots: [root, applyChanges(new SHAMap(kept, root), changes, { onNode: put })] }
}

function hasBranch(payload: Uint8Array, hash: Buffer): boolean {
  if (payload.length !== INNER_BYTES) return false
  for (let at = PREFIX_BYTES; at < INNER_BYTES; at += HASH_BYTES) {
    if (payload[at] === hash[0] && hash.compare(payload, at, at + HASH_BYTES) === 0) return true
  }
  return false
}

export function finishStore(folder: string, writer: NudbWriter, headers: CompleteHeader[]): void {
  for (const header of headers) writer.put(fromHex(header.ledger_hash), encodeHeader(header))
  writer.finish()
  writeLedgerDb(join(folder, 'ledger.db'), headers)
}

export function headerOf(
  sequence: number,
  parent: string,
  totalDrops: string,
  stateRoot: string,
  transactionRoot = ZERO_HASH,
): CompleteHeader {
  const closeTime = 78e7 + 4 * (sequence - FIRST_SEQUENCE)
  return completeHeader({
    ledger_index: sequence,
    total_coins: totalDrops,
    parent_hash: parent,
    transaction_hash: transactionRoot,
    account_hash: stateRoot,
    parent_close_time: closeTime - 4,
    close_time: closeTime,
    close_time_resolution: 10,
    close_flags: 0,
  })
}

/** Has RocksDB's own `ldb` copy a store's newest state, with a server's options. */
export const ensureRocksdb = (folder: string, source: string): Promise<object> =>
  ensure(folder, async () => {
    const database = await openDatabase(source)
    const options = ['--bloom_bits=10', '--compression_type=snappy', '--create_if_missing', '--hex']
    const ldb = spawn('ldb', [`--db=${join(folder, 'rocksdb')}`, ...options, 'load'], {
      stdio: ['pipe', 'ignore', 'inherit'],
    })
    const exited = once(ldb, 'exit')
    await pipeline(function* () {
      for (const walk = new TreeWalk(database.ledger().state); walk.next();) {
        const payload = toHex(walk.bytes, walk.start, walk.end)
        yield `0x${toHex(walk.hash)} ==> 0x000000000000000003${payload}\n`
      }
    }, ldb.stdin)
    await database.close()
    if ((await exited)[0] !== 0) throw new Error('ldb could not write the RocksDB store.')
    copyFileSync(join(source, 'ledger.db'), join(folder, 'ledger.db'))
    return {}
  })
