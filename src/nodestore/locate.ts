import { realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, relative, resolve } from 'node:path'
import { codeOf, InputError, unlessFailing } from '../base/errors.js'
import { type FileAccess, resolvePath, unreadable } from '../bytes/file.js'
import { isStoreFile, kindOf, kindsIn, newestFirst } from './backends.js'
import {
  CONFIG_NAMES,
  isAbsoluteAnywhere,
  placesFor,
  readConfig,
  type ServerConfig,
} from './config.js'
import { isFile, isFolder, MEMBER_NAME, membersOf, namesIn } from './folders.js'
import type { StoreKind, StoreLocation } from './node-store.js'

/** The pieces of a database on disk. */
export interface DatabaseFiles {
  /** How to open them, such as under a cap on reads. */
  readonly access?: FileAccess
  /** The data directory, or the nodestore folder when that is all there is. */
  readonly root: string
  readonly store: StoreLocation
  /** The server's other stores, left by a change of its config. `chooseStore` settles among all. */
  readonly rivals: readonly StoreLocation[]
  /** The config that names `store` and not its rivals. */
  readonly chosenBy?: string
  readonly networkId?: number
  /** Whether the config that was read is a Xahau server's. */
  readonly isXahau?: boolean
  /** The folder that the config names for the SQLite files, whether or not they are there. */
  readonly databasePath?: string
  readonly ledgerDb?: string
  readonly transactionDb?: string
  /** Every folder that belongs to the database. Output inside them is refused. */
  readonly folders: string[]
  /** Choices that were made for the user, who should hear of them. */
  readonly notices: string[]
}

const SQLITE_FILE = /^(ledger|transaction|state|wallet)\.db(-wal|-shm|-journal)?$/i

/** Finds a database from any path that names it or a part of it. It opens no file but a config. */
export function locateDatabase(path: string): DatabaseFiles {
  if (typeof path !== 'string' || path.trim() === '') throw nothingFound('The path is empty.')
  const start = resolvePath(path)
  let stats
  try {
    stats = statSync(start)
  } catch (cause) {
    if (codeOf(cause) !== 'ENOENT' && codeOf(cause) !== 'ENOTDIR') throw unreadable(start, cause)
    throw nothingFound(`${start} does not exist.`)
  }
  if (stats.isDirectory()) return fromFolder(start)
  if (!stats.isFile()) throw nothingFound(`${start} is neither a file nor a folder.`)
  const paths = [start, realpathSync(start)]
  const part = paths.find((file) => isStoreFile(basename(file)))
  if (part && kindOf(dirname(part))) return assemble(dirname(part), { file: basename(part) })
  const other = part ?? paths.find((file) => SQLITE_FILE.test(basename(file)))
  return other ? fromFolder(dirname(other)) : fromConfig(start)
}

function fromFolder(folder: string): DatabaseFiles {
  const stores = kindOf(folder) ? [folder] : storesNear(folder)
  const given = stores[0] === folder ? undefined : folder
  const only = stores.length === 1 ? assemble(stores[0], { given }) : undefined
  if (only?.rivals.length === 0) return only
  const config = CONFIG_NAMES.flatMap((wanted) =>
    namesIn(folder).filter((name) => name.toLowerCase() === wanted),
  ).at(0)
  if (config) return fromConfig(join(folder, config))
  // Without its config, a store of pinned ledgers is known only by its name.
  const pinned = stores.find((store) => /pinned/i.test(basename(store)))
  const rotating = stores.find((store) => store !== pinned && kindOf(store) === 'rotating')
  if (pinned && rotating && stores.length === 2) {
    return withPinned(assemble(rotating, { given }), pinned)
  }
  if (stores.length > 0) return only ?? chooseAmong(stores, folder)
  // A folder that we may not enter is the likeliest reason, so let its error through.
  for (const name of ['db', 'nudb', 'rocksdb', 'db/nudb', 'db/rocksdb']) namesIn(join(folder, name))
  throw nothingFound(
    `${folder} holds no nodestore. Looked there and two folders down for nudb.dat, ` +
      `rippledb.* folders and RocksDB or LevelDB files, and there for ${CONFIG_NAMES.join(', ')}.`,
  )
}

// Stores that share a ledger.db are one server's, left by a change of back end.
function chooseAmong(folders: string[], given: string): DatabaseFiles {
  const parent = dirname(folders[0])
  if (!hasSqlite(parent) || folders.some((store) => dirname(store) !== parent)) {
    const shown = folders.slice(0, 8).join(', ') + (folders.length > 8 ? ', …' : '')
    throw new InputError('NO_DATABASE', `${given} holds several nodestores: ${shown}. Name one.`)
  }
  const each = folders.map((folder) => assemble(folder, { given, sqliteFolder: parent }))
  // A Level store is an extract, however new it is.
  const [store, ...rivals] = newestFirst(
    each.flatMap((files) => [files.store, ...files.rivals]),
  ).sort((a, b) => Number(a.kind === 'level') - Number(b.kind === 'level'))
  return {
    ...each[0],
    store,
    rivals,
    folders: [...new Set(each.flatMap((files) => files.folders))],
  }
}

function fromConfig(file: string): DatabaseFiles {
  const config = readConfig(file)
  if (!config)
    throw nothingFound(`${file} is not part of a database, and has no [node_db] section.`)
  const { storePath, storeType, sqlitePath = 'db' } = config
  if (storeType === 'memory' || storeType === 'none' || storeType === 'rwdb') {
    throw nothingFound(`The server of ${file} keeps no nodestore on disk: see its [node_db] type.`)
  }
  if (!storePath) throw nothingFound(`The [node_db] section of ${file} has no path.`)

  const folder = dirname(file)
  const absolute = isAbsoluteAnywhere(storePath)
  const written = absolute ? resolve(storePath) : resolve(folder, storePath.replaceAll('\\', '/'))
  const beside = storesNear(folder)
  const named = placesFor(storePath, folder).find(isStore)
  const store = named ?? (beside.length === 1 ? beside[0] : undefined)
  if (!store) {
    namesIn(written) // Throws if permissions are the reason.
    throw nothingFound(
      `No nodestore is at the [node_db] path of ${file}, or under that name beside the file.`,
    )
  }

  const moved = !isFolder(written) || realpathSync(store) !== realpathSync(written)
  const notices: string[] = []
  if (moved) {
    const reason = isStore(written) ? 'is another store; name that one to read it' : 'has no store'
    notices.push(`Reading ${store}. The [node_db] path in ${file} ${reason}.`)
  } else if (beside.length > 0 && relative(folder, store).startsWith('..')) {
    notices.push(`Reading ${store}, as ${file} says, and not ${beside[0]} beside it.`)
  }
  // The SQLite files of a store that moved went with it: those left behind are another server's.
  const sqliteFolders = moved
    ? [
        resolve(store, relative(written, resolve(folder, sqlitePath))),
        ...placesFor(sqlitePath, folder).slice(0, -1),
      ]
    : [resolve(folder, sqlitePath), ...placesFor(sqlitePath, folder)]
  const files = assemble(store, { sqliteFolder: sqliteFolders.find(hasSqlite), notices, config })
  const all = [files.store, ...files.rivals]
  const used = all.find(({ kind }) => kind === (config.rotates ? 'rotating' : storeType))
  const choice = used && { store: used, rivals: all.filter((it) => it !== used), chosenBy: file }
  const isXahau = /xahau/i.test(basename(file)) || config.pinnedPath !== undefined
  const found = {
    ...files,
    ...choice,
    networkId: config.networkId,
    isXahau,
    databasePath: sqliteFolders.find(isFolder),
  }
  if (!config.pinnedPath || found.store.kind !== 'rotating') return found
  const pinned = placesFor(config.pinnedPath, folder).find(isStore)
  if (pinned) return withPinned(found, pinned)
  notices.push(`No store is at the pinned_path of ${file}, so its pinned ledgers cannot be read.`)
  return found
}

/** A rotating store together with the one in which a Xahau server keeps its pinned ledgers. */
function withPinned(files: DatabaseFiles, pinned: string): DatabaseFiles {
  const { store, rivals, folders } = files
  return {
    ...files,
    store: { ...store, shared: { ...(store.shared as object), pinned } },
    rivals: rivals.filter(({ path }) => path !== pinned),
    folders: [...new Set([...folders, pinned])],
  }
}

interface Hints {
  readonly given?: string
  /** The name of the store's file that was given. It tells two stores in one folder apart. */
  readonly file?: string
  readonly config?: ServerConfig
  readonly sqliteFolder?: string
  readonly notices?: string[]
}

function assemble(folder: string, hints: Hints = {}): DatabaseFiles {
  const path = MEMBER_NAME.test(basename(folder)) ? dirname(folder) : folder
  const present = kindsIn(path)
  const { file = '' } = hints
  const named = path === folder ? present.find((kind) => isStoreFile(file, kind)) : 'rotating'
  const [kind = 'nudb', ...rivals] = named ? [named] : present
  const sqliteFolder = hints.sqliteFolder ?? sqliteFolderNear(path, kind)
  const sqlite = (name: string): string | undefined =>
    sqliteFolder && isFile(join(sqliteFolder, name)) ? join(sqliteFolder, name) : undefined

  const parent = dirname(path)
  const inDataDirectory = hints.given === parent || (hints.given && basename(parent) === 'db')
  const root = sqliteFolder ?? (inDataDirectory ? parent : path)
  // Rotating folders that were copied in among other things do not make those part of the store.
  const members = membersOf(path)
  const strayMembers =
    present.length === 1 && members.length > 0 && namesIn(path).length > members.length
  const folders = new Set([root, path, ...members])
  if (strayMembers && !sqliteFolder) folders.delete(path)
  const shared = { stateDb: sqlite('state.db'), preferred: hints.config?.storeType }
  const locationOf = (kind: StoreKind): StoreLocation =>
    kind === 'rotating' ? { kind, path, shared } : { kind, path }
  return {
    root,
    store: locationOf(kind),
    rivals: rivals.map(locationOf),
    ledgerDb: sqlite('ledger.db'),
    transactionDb: sqlite('transaction.db'),
    folders: [...folders],
    notices: hints.notices ?? [],
  }
}

function sqliteFolderNear(store: string, kind: StoreKind): string | undefined {
  if (hasSqlite(store)) return store
  const parent = dirname(store)
  // A Level store beside a server's own is an extract, which that ledger.db does not describe.
  if (hasSqlite(parent)) return kind === 'level' && storesIn(parent).length > 1 ? undefined : parent
  const sibling = join(parent, 'db')
  return kind !== 'level' && hasSqlite(sibling) && storesIn(sibling).length === 0
    ? sibling
    : undefined
}

/** The stores of a data directory, or failing that of the data directories in a folder. */
function storesNear(folder: string): string[] {
  const own = storesIn(folder)
  // The server's own `db` outranks extracts and copies that were put beside it.
  const standard = hasSqlite(folder) ? [] : storesIn(join(folder, 'db'))
  if (standard.length > 0) return standard
  if (own.length > 0 && hasSqlite(folder)) return own
  const others = subfolders(folder).filter((path) => !own.includes(path))
  return [...own, ...others.flatMap(storesIn)]
}

const storesIn = (folder: string): string[] => subfolders(folder).filter(isStore)

const hasSqlite = (folder: string): boolean =>
  ['ledger.db', 'transaction.db', 'state.db'].some((name) => isFile(join(folder, name)))

function subfolders(folder: string): string[] {
  return (unlessUnreadable(() => namesIn(folder)) ?? [])
    .filter((name) => !name.startsWith('.'))
    .map((name) => join(folder, name))
    .filter(isFolder)
}

const isStore = (folder: string): boolean => unlessUnreadable(() => kindOf(folder)) !== undefined

function nothingFound(problem: string): InputError {
  return new InputError(
    'NO_DATABASE',
    `${problem} Name a server's data directory (such as /var/lib/xrpld/db), ` +
      'its nodestore folder or its config file.',
  )
}

// A search passes over folders such as lost+found.
const unlessUnreadable = <T>(look: () => T) => unlessFailing(look, InputError)
