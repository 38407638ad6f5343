import { join } from 'node:path'
import type { FileAccess } from '../bytes/file.js'
import { lastWritten, MEMBER_NAME, membersOf, namesIn, statOf } from './folders.js'
import type { NodeStore, StoreKind, StoreLocation } from './node-store.js'
import type { SharedBuckets } from './nudb/bucket-cache.js'
import { DATA_HEADER_BYTES } from './nudb/format.js'

type Open = (location: StoreLocation, access?: FileAccess) => NodeStore

interface Backend {
  /** What people call it. */
  readonly name: string
  /** The names in its folder that are its own. */
  readonly files: RegExp
  /** Whether a folder with these names has such a store, even one that lacks files. */
  isIn(names: readonly string[], folder: string): boolean
  /** Whether a file of its own is more than what an empty store has. */
  holdsObjects?(name: string, bytes: number): boolean
  /** Its code is loaded only when it is needed. */
  load(location: StoreLocation): Promise<Open>
}

const has = (names: readonly string[], pattern: RegExp) => names.some((name) => pattern.test(name))

const TABLE_FILES = /^(\d+\.(sst|ldb|log)|(MANIFEST|OPTIONS)-\d+|CURRENT|IDENTITY|LOCK|LOG)$/
// The LevelDB of old servers also named its tables .sst; the RocksDB reader reads those.
const ROCKSDB_MARKS = /^(\d{6,}\.sst|OPTIONS-\d+|IDENTITY)$/

const isLevel = (names: readonly string[]): boolean =>
  has(names, /^\d{6,}\.ldb$/) || (has(names, /^MANIFEST-\d+$/) && !has(names, ROCKSDB_MARKS))

/** Every kind of store: how to tell it, what to call it and how to open it. */
const BACKENDS = {
  nudb: {
    name: 'NuDB',
    files: /^nudb\.(dat|key|log)$/,
    isIn: (names) => has(names, /^nudb\.(dat|key)$/),
    holdsObjects: (name, bytes) => name === 'nudb.dat' && bytes > DATA_HEADER_BYTES,
    async load() {
      const { NudbStore } = await import('./nudb/store.js')
      return ({ path, shared }: StoreLocation, access?: FileAccess) =>
        new NudbStore(path, shared as SharedBuckets | undefined, access)
    },
  },
  rocksdb: {
    name: 'RocksDB',
    files: TABLE_FILES,
    isIn: (names) => !isLevel(names) && has(names, /^(\d{6,}\.sst|(OPTIONS|MANIFEST)-\d+)$/),
    holdsObjects: (name, bytes) => /^\d+\.(sst|ldb|log)$/.test(name) && bytes > 0,
    async load() {
      const { RocksdbStore } = await import('./rocksdb/store.js')
      return ({ path }: StoreLocation, access?: FileAccess) => new RocksdbStore(path, { access })
    },
  },
  level: {
    name: 'LevelDB',
    files: TABLE_FILES,
    isIn: isLevel,
    async load() {
      const { RocksdbStore } = await import('./rocksdb/store.js')
      return ({ path }, access) => new RocksdbStore(path, { isLevel: true, access })
    },
  },
  rotating: {
    name: 'rotating',
    files: MEMBER_NAME,
    isIn: (_, folder) => membersOf(folder).length > 0,
    load: loadRotating,
  },
} satisfies Record<Exclude<StoreKind, 'archive'>, Backend>

// An archive needs more than nodes to open, so `openAnyStore` takes care of that kind.
const backend = (kind: StoreKind): Backend => BACKENDS[kind as keyof typeof BACKENDS]
const KINDS = Object.keys(BACKENDS) as StoreKind[]

/** Opens a store for reading. */
export async function openStore(location: StoreLocation, access?: FileAccess): Promise<NodeStore> {
  return (await backend(location.kind).load(location))(location, access)
}

/**
 * The kinds of store in a folder, by its file names, the one written last first. A server whose
 * config was changed leaves the old store beside the new.
 */
export function kindsIn(folder: string): StoreKind[] {
  const names = namesIn(folder)
  const kinds = KINDS.filter((kind) => backend(kind).isIn(names, folder))
  if (kinds.length < 2) return kinds
  return newestFirst(kinds.map((kind) => ({ kind, path: folder }))).map(({ kind }) => kind)
}

export const kindOf = (folder: string): StoreKind | undefined => kindsIn(folder).at(0)

/** Whether a file or folder of this name is part of a store: of one kind, or of any. */
export const isStoreFile = (name: string, kind?: StoreKind): boolean =>
  (kind ? [kind] : KINDS).some((each) => backend(each).files.test(name))

export const storeName = ({ kind, path }: StoreLocation): string =>
  `the ${backend(kind).name} store in ${path}`

const filesOf = ({ kind, path }: StoreLocation): string[] =>
  namesIn(path)
    .filter((name) => isStoreFile(name, kind))
    .map((name) => join(path, name))

/** A path that means this store, though its folder may hold another too. */
export const pathToName = (store: StoreLocation): string =>
  kindsIn(store.path).length > 1 ? (filesOf(store).at(0) ?? store.path) : store.path

/** Sorts stores by when a file of each was last written. */
export function newestFirst(stores: readonly StoreLocation[]): StoreLocation[] {
  const timed = stores.map((store) => ({ store, time: lastWritten(filesOf(store)) }))
  return timed.sort((a, b) => b.time - a.time).map(({ store }) => store)
}

// A folder may appear in the middle of a walk, which cannot wait for code to load. A rotation adds
// one of the kind that the others are. The RocksDB reader also serves LevelDB folders.
async function loadRotating({ path, shared }: StoreLocation): Promise<Open> {
  const hasTables = membersOf(path)
    .concat((shared as { pinned?: string } | undefined)?.pinned ?? [])
    .flatMap(kindsIn)
    .some((kind) => kind !== 'nudb')
  const [{ RotatingStore }, openNudb, openRocksdb] = await Promise.all([
    import('./rotating-store.js'),
    BACKENDS.nudb.load(),
    hasTables ? BACKENDS.rocksdb.load() : undefined,
  ])
  return (location, access) =>
    new RotatingStore(location, {
      access,
      open(folder, lent, preferred) {
        const kinds = lent ? [lent.kind] : kindsIn(folder)
        const kind = kinds.find((each) => each === preferred) ?? kinds.at(0)
        return openRocksdb && kind !== 'nudb'
          ? openRocksdb(lent ?? { kind: 'rocksdb', path: folder }, access)
          : openNudb(lent ?? { kind: 'nudb', path: folder }, access)
      },
      holdsObjects: (folder) =>
        namesIn(folder).some((name) => {
          const bytes = statOf(join(folder, name))?.size ?? 0
          return KINDS.some((kind) => backend(kind).holdsObjects?.(name, bytes))
        }),
    })
}
