import { readdirSync, type Stats, statSync } from 'node:fs'
import { join } from 'node:path'
import { codeOf } from '../base/errors.js'
import { unreadable } from '../bytes/file.js'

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

export function membersOf(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => MEMBER_NAME.test(name))
    .map((name) => join(folder, name))
    .filter(isFolder)
}

/** When any of these files, or a file in one of these folders, was last written. */
export function lastWritten(paths: readonly string[]): number {
  return paths
    .flatMap((path) => (isFolder(path) ? namesIn(path).map((name) => join(path, name)) : path))
    .reduce((latest, file) => Math.max(latest, statOf(file)?.mtimeMs ?? 0), 0)
}
