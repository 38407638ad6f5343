// Opens the store that `out` names for writing, whatever its kind.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { isArchive } from '../archive/location.js'
import { invalid, ShamapError } from '../base/errors.js'
import { ReadOnlyFile } from '../bytes/file.js'
import { quote } from '../bytes/hex.js'
import { resolveOutput } from '../files/output-path.js'
import { stageForFolder } from '../files/staging.js'
import { isWorkFolder } from '../files/work-folder.js'
import { COVERAGE_FILE } from '../ledger/catalog/coverage-file.js'
import { openSnapshotCatalog, SNAPSHOT_FILE } from '../ledger/catalog/snapshot-catalog.js'
import { kindOf, openStore } from '../nodestore/backends.js'
import { isFolder } from '../nodestore/folders.js'
import { readKeyHeader } from '../nodestore/nudb/format.js'
import type { Definitions } from '../protocol/definitions.js'
import type { HistoryWriter } from './history-writer.js'
import { NodeTarget } from './node-target.js'
import { NodeWriter } from './node-writer.js'
import { SALT } from './nudb-writer.js'
import { type SnapshotOptions, TARGET_KINDS, type TargetKind } from './options.js'

/** Where ledgers come from. */
export interface Origin {
  /** The folders that are being read, where nothing may be written. */
  readonly folders?: readonly string[]
  readonly networkId?: number
  readonly definitions?: Definitions
}

export interface Target {
  readonly writer: HistoryWriter
  readonly kind: TargetKind
  /** The store's real path. */
  readonly path: string
}

const LEVEL_FILE = /^(\d+\.(ldb|log|dbtmp)|MANIFEST-\d+|CURRENT|LOCK|LOG(\.old)?)$/
const DATA_DIRECTORY = ['nudb', 'ledger.db', 'transaction.db', SNAPSHOT_FILE, COVERAGE_FILE]
const NUDB_FILES = ['nudb.key', 'nudb.dat', 'nudb.log']

/** A new store appears with its first commit, and only then replaces an earlier one under `force`. */
export async function openTarget(options: SnapshotOptions, origin: Origin = {}): Promise<Target> {
  const { out, force, store } = options
  if (store !== undefined && !TARGET_KINDS.includes(store)) {
    throw invalid(`${quote(store)} is no kind of store: give level, nudb or archive.`)
  }
  options.signal?.throwIfAborted()
  const sources = origin.folders
  const path = resolveOutput(out, sources)
  const found = await kindAt(path)
  const kind = store ?? found ?? 'level'
  if (kind === 'archive') {
    const { ArchiveWriter } = await import('./archive/writer.js')
    const writer = new ArchiveWriter(path, { ...origin, force, onNotice: options.onNotice })
    return { writer, kind, path }
  }

  const earlier = (folder: string): string[] => {
    if (found === 'level') return readdirSync(folder).filter((name) => LEVEL_FILE.test(name))
    return found === 'nudb' ? DATA_DIRECTORY : []
  }
  const marker = kind === 'level' ? 'CURRENT' : 'nudb'
  const isAdding = found === kind && !force
  const stage = isAdding ? undefined : stageForFolder(out, { force, sources, earlier, marker })
  const reading = { definitions: origin.definitions, onNotice: options.onNotice }
  const target = await NodeTarget.open(kind, path, stage, reading)
  const network = { networkId: origin.networkId, definitions: origin.definitions?.nameToRecord }
  return { writer: new NodeWriter(target, network), kind, path }
}

/** The kind of store in a folder, if we wrote it. */
async function kindAt(path: string): Promise<TargetKind | undefined> {
  if (!isFolder(path)) return undefined
  if (isArchive(path)) return 'archive'
  if (kindOf(path) !== 'level') return isOurDataDirectory(path) ? 'nudb' : undefined
  const location = { kind: 'level', path } as const
  const store = await openStore(location)
  try {
    return openSnapshotCatalog({ store: location }, store) && 'level'
  } finally {
    await store.close()
  }
}

// A server draws a random salt, so its own store is never taken for one of ours. One that has
// loaded our store leaves other files beside it.
function isOurDataDirectory(path: string): boolean {
  const folder = join(path, 'nudb')
  const files: ReadOnlyFile[] = []
  try {
    for (const name of ['nudb.key', 'nudb.dat']) files.push(new ReadOnlyFile(join(folder, name)))
    return (
      readKeyHeader(files[0], files[1]).salt === SALT &&
      readdirSync(folder).every((name) => NUDB_FILES.includes(name)) &&
      readdirSync(path).every((name) => DATA_DIRECTORY.includes(name) || isWorkFolder(name))
    )
  } catch (error) {
    if (error instanceof ShamapError) return false
    throw error
  } finally {
    for (const file of files) file.close()
  }
}
