import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { Level } from 'level'
import { codeOf, InputError } from '../base/errors.js'
import { equalBytes } from '../bytes/bytes.js'
import { HASH_BYTES } from '../bytes/hex.js'
import { ByteSink } from '../bytes/sink.js'
import { unwritable } from '../files/output-path.js'
import { parseMetadata, SnapshotCatalog } from '../ledger/catalog/snapshot-catalog.js'
import { ExternalSort } from './external-sort.js'
import { ledgerList } from './ledger-list.js'
import { fractionAt, type Pace } from './pace.js'
import { writeBlob } from './stored-value.js'
import type { Additions, WriteBatch } from './write-batch.js'

type LevelDb = Level<Uint8Array, Uint8Array>
type Pair = readonly [hash: Uint8Array, blob: Uint8Array]

const BATCH_BYTES = 512 * 1024
// LevelDB maps each open table into memory. This is the fewest that it accepts.
const MAX_OPEN_FILES = 74

const SYSTEM_ERRORS = [
  ['ENOSPC', /no space/i],
  ['EDQUOT', /quota/i],
  ['EFBIG', /too large/i],
  ['EACCES', /permission denied/i],
] as const

/**
 * Writes a Level store, or adds to one. Nodes wait in a sort until `finish`: a job that fails has
 * not touched the store, and LevelDB never has to compact keys that come in order.
 */
export class LevelWriter implements WriteBatch {
  readonly #nodes: ExternalSort
  readonly #blob = new ByteSink()

  constructor(
    private readonly folder: string,
    scratch: string,
  ) {
    this.#nodes = new ExternalSort(join(scratch, 'nodes.tmp'), HASH_BYTES)
  }

  put(hash: Uint8Array, payload: Uint8Array): void {
    this.#blob.length = 0
    writeBlob(payload, this.#blob)
    this.#nodes.add(hash, new Uint8Array(this.#blob.bytes.buffer, 0, this.#blob.length))
  }

  async finish(additions: Additions, pace: Pace): Promise<void> {
    const database: LevelDb = new Level(this.folder, {
      keyEncoding: 'view',
      valueEncoding: 'view',
      maxOpenFiles: MAX_OPEN_FILES,
    })
    try {
      await database.open()
      const existing = SnapshotCatalog.open(this.folder, (key) =>
        parseMetadata(database.getSync(Buffer.from(key)), this.folder),
      )
      const list = ledgerList(additions, existing)
      await this.#writeNodes(database, !!existing && !!additions.hasWholeState, pace)
      // Opening turns the log into a synced table. So the nodes are on the disk before any ledger
      // is listed, and in the end readers have no log to replay.
      await reopen(database)
      const batch = database.batch()
      for (const [key, value] of list)
        batch.put(Buffer.from(key), Buffer.from(JSON.stringify(value)))
      await batch.write({ sync: true })
      await reopen(database)
    } catch (error) {
      throw this.#explain(error)
    } finally {
      await database.close()
    }
    for (const name of ['LOG', 'LOG.old']) rmSync(join(this.folder, name), { force: true })
  }

  close(): void {
    this.#nodes.close()
  }

  async #writeNodes(database: LevelDb, mayRepeat: boolean, pace: Pace): Promise<void> {
    for (const pairs of this.#batches()) {
      const stored = mayRepeat ? await database.getMany(pairs.map(([hash]) => hash)) : []
      const batch = database.batch()
      pairs.forEach(([hash, blob], i) => {
        if (!stored[i] || !equalBytes(stored[i], blob)) batch.put(hash, blob)
      })
      await batch.write()
      await pace.pause(fractionAt(pairs[0][0]))
    }
  }

  /** Each node once, in order. A batch is valid until the next. */
  *#batches(): Generator<Pair[]> {
    let bytes = new Uint8Array(BATCH_BYTES)
    let length = 0
    let pairs: Pair[] = []
    for (const record of this.#nodes.sorted()) {
      const last = pairs.at(-1)?.[0]
      if (last?.every((byte, i) => byte === record[i])) continue
      if (length + record.length > bytes.length) {
        if (last) yield pairs
        ;[length, pairs] = [0, []]
        if (record.length > bytes.length) bytes = new Uint8Array(record.length)
      }
      bytes.set(record, length)
      const blobAt = length + HASH_BYTES
      pairs.push([bytes.subarray(length, blobAt), bytes.subarray(blobAt, length + record.length)])
      length += record.length
    }
    if (pairs.length > 0) yield pairs
  }

  #explain(error: unknown): unknown {
    if (!(error instanceof Error) || !codeOf(error)?.startsWith('LEVEL_')) return error
    const cause = error.cause instanceof Error ? error.cause : error
    if (codeOf(cause) !== 'LEVEL_LOCKED') {
      // LevelDB passes on the system's text, but not its code.
      const code = SYSTEM_ERRORS.find(([, text]) => text.test(cause.message))?.[0]
      return unwritable(this.folder, code ? Object.assign(cause, { code }) : cause)
    }
    return new InputError(
      'UNWRITABLE',
      `Another program is writing to ${this.folder}. Try again when it has finished.`,
    )
  }
}

async function reopen(database: LevelDb): Promise<void> {
  await database.close()
  await database.open()
}
