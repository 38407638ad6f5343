import { readdirSync, type Stats, statSync } from 'node:fs'
import { join } from 'node:path'
import { codeOf } from '../base/errors.js'
import { unreadable } from '../bytes/file.js'
import type { StoreLocation } from './node-store.js'

/** The name of one folder of a rotating store. */
export const MEMBER_NAME = /^rippledb\.\w+$/

/** Undefined for a path that is not there, or that we may not look at. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })
  } catch {
    return undefined
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false
export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false

/** The names in a folder, sorted. A folder that a server has just deleted has none. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort()
  } catch (cause) {
    if (codeOf(cause) === 'ENOENT' || codeOf(cause) === 'ENOTDIR') return []
    throw unreadable(folder, cause)
  }
}

/** What kind of store a folder is, by its file names. A store that lacks files still counts. */
export function kindOf(folder: string): StoreLocation['kind'] | undefined {
  const names = namesIn(folder)
  const has = (pattern: RegExp): boolean => names.some((name) => pattern.test(name))
  if (has(/^nudb\.(dat|key)$/)) return 'nudb'
  if (has(/^\d{6,}\.ldb$/)) return 'level'
  // The LevelDB of old servers also named its tables .sst; the RocksDB reader reads those.
  if (has(/^(\d{6,}\.sst|OPTIONS-\d+)$/)) return 'rocksdb'
  if (has(/^MANIFEST-\d+$/)) return names.includes('IDENTITY') ? 'rocksdb' : 'level'
  return membersOf(folder).length > 0 ? 'rotating' : undefined
}

export function membersOf(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => MEMBER_NAME.test(name))
    .map((name) => join(folder, name))
    .filter(isFolder)
}

function filesOf(folder: string): Stats[] {
  return namesIn(folder).flatMap((name) => statOf(join(folder, name)) ?? [])
}

/** When a file of a store, rotating or not, was last written. */
export function lastWritten(folder: string): number {
  return [folder, ...membersOf(folder)]
    .flatMap(filesOf)
    .reduce((latest, file) => Math.max(latest, file.mtimeMs), 0)
}
