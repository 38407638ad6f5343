import { kindOf, membersOf } from './folders.js'
import type { NodeStore, StoreLocation } from './node-store.js'
import type { SharedBuckets } from './nudb/bucket-cache.js'

type Open = (location: StoreLocation) => NodeStore

/** Opens a store for reading. A back end is loaded only when it is needed. */
export async function openStore(location: StoreLocation): Promise<NodeStore> {
  switch (location.kind) {
    case 'level':
      return (await import('./level/store.js')).LevelStore.open(location)
    case 'rotating':
      return openRotating(location)
    default:
      return (await load(location.kind))(location)
  }
}

async function load(kind: 'nudb' | 'rocksdb'): Promise<Open> {
  if (kind === 'rocksdb') {
    const { RocksdbStore } = await import('./rocksdb/store.js')
    return ({ path }) => new RocksdbStore(path)
  }
  const { NudbStore } = await import('./nudb/store.js')
  return ({ path, shared }) => new NudbStore(path, shared as SharedBuckets | undefined)
}

// A rotation adds a folder of the kind that the others are, so that back end is loaded by then.
async function openRotating(location: StoreLocation): Promise<NodeStore> {
  const hasTables = membersOf(location.path).some((path) => (kindOf(path) ?? 'nudb') !== 'nudb')
  const [{ RotatingStore }, openNudb, openRocksdb] = await Promise.all([
    import('./rotating-store.js'),
    load('nudb'),
    hasTables ? load('rocksdb') : undefined,
  ])
  return new RotatingStore(location, (path, shared) =>
    openRocksdb && (shared?.kind ?? kindOf(path)) !== 'nudb'
      ? openRocksdb(shared ?? { kind: 'rocksdb', path })
      : openNudb(shared ?? { kind: 'nudb', path }),
  )
}
