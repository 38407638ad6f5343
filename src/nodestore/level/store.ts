import { Level } from 'level'
import {
  type FilePosition,
  InputError,
  messageOf,
  ShamapError,
  StoreError,
} from '../../base/errors.js'
import {
  BLOB_HEADER_BYTES,
  copyPayload,
  type NodeStore,
  type PayloadBatch,
  type ScanStep,
  type StoreInfo,
  type StoreLocation,
} from '../node-store.js'
import { RocksdbStore } from '../rocksdb/store.js'
import { createCheckpoint, removeCheckpoint } from './checkpoint.js'

type Database = Level<Uint8Array, Uint8Array>

// After a hundred lookups LevelDB may start to compact the tables they touched, which would copy
// the store into the checkpoint bit by bit. It also maps every table that it reads into memory.
const LOOKUPS_THROUGH_LEVEL = 100

/**
 * Reads a LevelDB folder through `level`, on a checkpoint. Walks and scans go to our own table
 * reader, on the folder itself: it takes half the time and a quarter of the memory.
 */
export class LevelStore implements NodeStore {
  #lookups = 0

  private constructor(
    private readonly tables: RocksdbStore,
    private readonly database: Database,
    private readonly ownsCheckpoint: boolean,
  ) {}

  /** A worker thread gets the checkpoint of the store that shared itself. */
  static async open({ path, shared }: StoreLocation): Promise<LevelStore> {
    // First, because it names damage to the manifest better than LevelDB does.
    const tables = new RocksdbStore(path, { isLevel: true })
    let own: string | undefined
    try {
      const checkpoint = typeof shared === 'string' ? shared : (own = createCheckpoint(path))
      return new LevelStore(tables, await openLevel(checkpoint, path), own !== undefined)
    } catch (error) {
      await tables.close()
      if (own) removeCheckpoint(own)
      throw error
    }
  }

  fetch(hash: Uint8Array): Uint8Array | undefined {
    let blob: Uint8Array | undefined
    try {
      if (this.#lookups++ < LOOKUPS_THROUGH_LEVEL) blob = this.#get(hash)
    } catch (error) {
      // Our reader will find the object, or say which file is damaged and where.
      if (!(error instanceof ShamapError)) throw error
    }
    if (blob && blob.length > BLOB_HEADER_BYTES) return copyPayload(blob, 0, blob.length)
    // Also after a miss: a writer may have added it since the checkpoint was made.
    return this.tables.fetch(hash)
  }

  /** A value that is stored beside the objects, under a key that is not 32 bytes long. */
  readMetadata(key: string): Uint8Array | undefined {
    const value = this.#get(Buffer.from(key))
    return value && new Uint8Array(value)
  }

  fetchBatch(batch: PayloadBatch): void {
    this.tables.fetchBatch(batch)
  }

  locate(hash: Uint8Array): FilePosition | undefined {
    return this.tables.locate(hash)
  }

  scan(prefix: number): Iterable<ScanStep> {
    return this.tables.scan(prefix)
  }

  describe(): StoreInfo[] {
    return this.tables.describe()
  }

  share(): StoreLocation {
    return { kind: 'level', path: this.tables.folder, shared: this.database.location }
  }

  async close(): Promise<void> {
    await Promise.all([this.tables.close(), this.database.close()])
    if (this.ownsCheckpoint) removeCheckpoint(this.database.location)
  }

  #get(key: Uint8Array): Uint8Array | undefined {
    // `level` checks no checksums, and a damaged block can trip an assertion that kills the process.
    this.tables.checkBlocks(key)
    try {
      return this.database.getSync(key)
    } catch (cause) {
      throw explain(cause, this.tables.folder, this.database.location)
    }
  }
}

async function openLevel(checkpoint: string, source: string): Promise<Database> {
  const database: Database = new Level(checkpoint, {
    keyEncoding: 'view',
    valueEncoding: 'view',
    createIfMissing: false,
    multithreading: true,
  })
  try {
    await database.open()
    return database
  } catch (error) {
    throw explain(error instanceof Error ? (error.cause ?? error) : error, source, checkpoint)
  }
}

function explain(cause: unknown, source: string, checkpoint: string): Error {
  const problem = messageOf(cause).replaceAll(checkpoint, source)
  if (/no space|quota/i.test(problem)) {
    const remedy = 'Set TMPDIR to a folder with more room.'
    return new InputError('UNWRITABLE', `${checkpoint} is full. ${remedy}`, { cause })
  }
  return new StoreError(
    /missing files|no such file/i.test(problem) ? 'FILE_MISSING' : 'FILE_CORRUPT',
    `LevelDB cannot read ${source}: ${problem}. Copy the whole folder again, or restore a backup.`,
    { file: source, cause },
  )
}
