import { mkdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { NoticeListener } from '../base/remedy.js'
import { explainWriteError } from '../files/output-path.js'
import type { Stage } from '../files/staging.js'
import { lockFolder, makeScratchNear, removeWorkFolder } from '../files/work-folder.js'
import { MAX_SEQUENCE } from '../ledger/catalog/catalog.js'
import type { Database } from '../ledger/database.js'
import { openDatabase } from '../ledger/open-database.js'
import type { Definitions } from '../protocol/definitions.js'
import { DataDirectoryAddition, NewDataDirectory } from './data-directory-writer.js'
import { LevelWriter } from './level-writer.js'
import type { Pace } from './pace.js'
import { writeTransactionDb } from './server-indexes.js'
import type { Additions, WriteBatch } from './write-batch.js'

interface Reading {
  readonly definitions?: Definitions
  readonly onNotice?: NoticeListener
}

/** The folder of a Level or NuDB store. A new one is staged, and gets its name with its first commit. */
export class NodeTarget {
  #stored: Database | undefined
  #scratch: string | undefined

  private constructor(
    private readonly kind: 'level' | 'nudb',
    /** The store's real path. */
    readonly name: string,
    private stage: Stage | undefined,
    private readonly reading: Reading,
  ) {}

  /** Without a `stage`, the store is there already. */
  static async open(
    kind: 'level' | 'nudb',
    path: string,
    stage: Stage | undefined,
    reading: Reading,
  ): Promise<NodeTarget> {
    const target = new NodeTarget(kind, path, stage, reading)
    try {
      if (!stage) await target.#openStored()
      return target
    } catch (error) {
      await target.close()
      throw explainWriteError(path, error)
    }
  }

  /** What the store had at its last commit. Undefined before the first. */
  get stored(): Database | undefined {
    return this.#stored
  }

  newBatch(): WriteBatch {
    const folder = this.stage?.folder ?? this.name
    const scratch = this.#scratch ?? join(folder, 'scratch')
    mkdirSync(scratch, { recursive: true })
    if (this.kind === 'level') return new LevelWriter(folder, scratch)
    const catalog = this.#stored?.finder.catalog
    return catalog
      ? new DataDirectoryAddition(folder, scratch, catalog)
      : new NewDataDirectory(folder, scratch)
  }

  async commit(
    batch: WriteBatch,
    additions: Additions,
    pace: Pace,
    isLast: boolean,
  ): Promise<void> {
    const { stage } = this
    const isIndexing = isLast && this.kind === 'nudb'
    const [writing, indexing] = [pace.part(0, isIndexing ? 0.5 : 1), pace.part(0.5, 1)]
    await batch.finish(additions, writing)
    batch.close()
    if (stage) {
      rmSync(join(stage.folder, 'scratch'), { recursive: true })
      if (isIndexing) {
        await writeTransactionDb(stage.folder, additions.records, {
          ...this.reading,
          pace: indexing,
        })
      }
      await stage.publish()
      stage.close()
      this.stage = undefined
    }
    await this.#openStored()
    if (isIndexing && !stage) await this.indexTransactions(indexing)
  }

  /** Writes a NuDB store's `transaction.db` again, if ledgers were added since. Readers cope meanwhile. */
  async indexTransactions(pace: Pace): Promise<void> {
    const stored = this.#stored
    if (this.kind !== 'nudb' || !stored) return
    const writtenAt = (name: string) =>
      statSync(join(this.name, name), { throwIfNoEntry: false })?.mtimeMs ?? 0
    if (writtenAt('transaction.db') > writtenAt('ledger.db')) return
    const records = Array.from(stored.finder.catalog.between(0, MAX_SEQUENCE), (it) => it.read())
    const { definitions = stored.definitions, onNotice } = this.reading
    await writeTransactionDb(this.name, records, { definitions, onNotice, pace })
  }

  async close(): Promise<void> {
    this.stage?.close()
    if (this.#scratch) removeWorkFolder(this.#scratch)
    await this.#stored?.close()
  }

  async #openStored(): Promise<void> {
    // LevelDB has a lock of its own.
    this.#scratch ??= this.kind === 'nudb' ? lockFolder(this.name) : makeScratchNear(this.name)
    const earlier = this.#stored
    this.#stored = await openDatabase(this.name)
    await earlier?.close()
  }
}
