import { accessSync, constants, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { InputError, invalid, ShamapError } from '../base/errors.js'
import { ReadOnlyFile } from '../bytes/file.js'
import { fromHex, quote } from '../bytes/hex.js'
import { explainWriteError, resolveOutput } from '../files/output-path.js'
import { stageFolder } from '../files/staging.js'
import { makeWorkFolder, removeWorkFolder } from '../files/work-folder.js'
import type { LedgerRecord } from '../ledger/catalog/catalog.js'
import { openSnapshotCatalog, SNAPSHOT_FILE } from '../ledger/catalog/snapshot-catalog.js'
import { kindOf, openStore } from '../nodestore/backends.js'
import { isFolder } from '../nodestore/folders.js'
import { readKeyHeader } from '../nodestore/nudb/format.js'
import { encodeHeader, isComplete, type LedgerHeader } from '../protocol/header.js'
import type { NodeSink } from '../shamap/builder.js'
import { SALT } from './nudb-writer.js'
import type { SnapshotOptions } from './options.js'
import { Pace } from './pace.js'

/** Puts the nodes of some ledgers, and returns those ledgers. `scratch` is an empty folder. */
type Fill = (put: NodeSink, pace: Pace, scratch: string) => Promise<LedgerRecord[]>

interface StoreWriter {
  put: NodeSink
  finish(records: readonly LedgerRecord[], pace: Pace): void | Promise<void>
  close(): void
}

const LEVEL_FILE = /^(\d+\.(ldb|log|dbtmp)|MANIFEST-\d+|CURRENT|LOCK|LOG(\.old)?)$/
const DATA_DIRECTORY = ['nudb', 'ledger.db', SNAPSHOT_FILE]

/** Makes the store that `options` name, or adds to it. If `fill` fails, nothing has changed. */
export async function writeSnapshot(
  options: SnapshotOptions,
  sources: readonly string[],
  fill: Fill,
): Promise<LedgerHeader[]> {
  const { out, force, store = 'level' } = options
  if (!['level', 'nudb'].includes(store)) {
    throw invalid(`${quote(store)} is no kind of store: give level or nudb.`)
  }
  options.signal?.throwIfAborted()
  const target = resolveOutput(out, sources)
  const pace = new Pace(options)

  async function write(folder: string, scratch: string): Promise<LedgerRecord[]> {
    const writer: StoreWriter =
      store === 'level'
        ? new (await import('./level-writer.js')).LevelWriter(folder, scratch)
        : new (await import('./data-directory-writer.js')).DataDirectoryWriter(folder)
    try {
      const filled = store === 'level' ? 0.7 : 0.95
      const records = await fill(writer.put.bind(writer), pace.part(0, filled), scratch)
      for (const { header } of records) {
        if (isComplete(header)) writer.put(fromHex(header.ledger_hash), encodeHeader(header))
      }
      await pace.pause(filled)
      await writer.finish(records, pace.part(filled, 1))
      return records
    } catch (error) {
      // The temporary folders are gone by the time that anyone reads this.
      if (error instanceof InputError && error.code === 'UNWRITABLE') {
        error.message = error.message.replaceAll(scratch, target).replaceAll(folder, target)
      }
      throw error
    } finally {
      writer.close()
    }
  }

  const isLevel = await isLevelSnapshot(target)
  const earlier = (folder: string): string[] => {
    if (isLevel) return readdirSync(folder).filter((name) => LEVEL_FILE.test(name))
    return isOurNudb(join(folder, 'nudb')) ? DATA_DIRECTORY : []
  }
  const marker = store === 'level' ? 'CURRENT' : 'nudb'
  const records =
    isLevel && store === 'level' && !force
      ? await withScratchNear(target, (scratch) => write(target, scratch))
      : await stageFolder(out, { force, sources, earlier, marker }, async (folder) => {
          const scratch = join(folder, 'scratch')
          mkdirSync(scratch)
          const written = await write(folder, scratch)
          rmSync(scratch, { recursive: true })
          return written
        })
  options.onProgress?.({ fraction: 1, count: pace.tally.count })
  for (const notice of caveats(records, store)) options.onNotice?.(notice)
  return records.map(({ header }) => header)
}

async function isLevelSnapshot(path: string): Promise<boolean> {
  if (!isFolder(path) || kindOf(path) !== 'level') return false
  const location = { kind: 'level', path } as const
  const store = await openStore(location)
  try {
    return openSnapshotCatalog({ store: location }, store) !== undefined
  } finally {
    await store.close()
  }
}

// A server draws a random salt, so its own store is never taken for one of ours.
function isOurNudb(folder: string): boolean {
  const files: ReadOnlyFile[] = []
  try {
    for (const name of ['nudb.key', 'nudb.dat']) files.push(new ReadOnlyFile(join(folder, name)))
    return readKeyHeader(files[0], files[1]).salt === SALT && readdirSync(folder).length === 2
  } catch (error) {
    if (error instanceof ShamapError) return false
    throw error
  } finally {
    for (const file of files) file.close()
  }
}

/** Beside the store, which then stays untouched; inside it where that is another disk or not ours. */
async function withScratchNear<T>(store: string, use: (scratch: string) => Promise<T>): Promise<T> {
  let scratch: string | undefined
  try {
    accessSync(store, constants.W_OK)
    const parent = dirname(store)
    const isUsable = statSync(parent).dev === statSync(store).dev && isWritable(parent)
    return await use((scratch = makeWorkFolder(isUsable ? parent : store)))
  } catch (error) {
    throw explainWriteError(store, error)
  } finally {
    if (scratch) removeWorkFolder(scratch)
  }
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK)
    return true
  } catch {
    return false
  }
}

function* caveats(records: readonly LedgerRecord[], store: string): Generator<string> {
  const remarks = {
    unproven: 'The state matches account_hash, but the header lacks fields and is unproven',
    withoutTransactions: 'Written without transactions',
  }
  const consequence = store === 'nudb' ? ' A server cannot load such a ledger.' : ''
  for (const mark of ['unproven', 'withoutTransactions'] as const) {
    const marked = records.filter((record) => record[mark])
    if (marked.length === 0) continue
    const more = marked.length > 1 ? ` and ${marked.length - 1} more` : ''
    yield `${remarks[mark]}: ledger ${marked[0].header.ledger_index}${more}.${consequence}`
  }
}
