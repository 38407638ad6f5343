import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { codeOf, InputError, invalid, messageOf } from '../base/errors.js'
import { resolvePath } from '../bytes/file.js'

const WRITE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full. Free some space, or write to another disk',
  EDQUOT: 'your disk quota is used up. Free some space, or write to another disk',
  EFBIG: 'the file is larger than the system allows. Write to another disk',
  EROFS: 'the file system is read-only. Choose another place',
  EACCES: 'permission denied. Choose a place where you may write',
  EPERM: 'permission denied. Choose a place where you may write',
  ENOTDIR: 'a part of the path is a file. Choose another place',
  ELOOP: 'its symbolic links form a loop. Choose another place',
  ENAMETOOLONG: 'the name is too long. Choose a shorter one',
}

/** The error for a path that the system would not let us write. */
export function unwritable(path: string, cause: unknown): InputError {
  const reason = WRITE_PROBLEMS[codeOf(cause) ?? ''] ?? messageOf(cause)
  return new InputError('UNWRITABLE', `Cannot write ${path}: ${reason}.`, { cause })
}

/** A system's refusal to write as an `InputError`, and any other error as it is. */
export function explainWriteError(path: string, error: unknown): unknown {
  return Object.hasOwn(WRITE_PROBLEMS, codeOf(error) ?? '') ? unwritable(path, error) : error
}

/** Where a path leads through symbolic links, though its end may not exist yet. */
function follow(path: string): string {
  try {
    return realpathSync(path)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' || dirname(path) === path) throw error
    const folder = follow(dirname(path))
    const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
    return isLink ? follow(resolve(folder, readlinkSync(path))) : join(folder, basename(path))
  }
}

// Compares inodes, which also sees through bind mounts and file systems that ignore case.
export function isWithin(path: string, folder: string): boolean {
  const identify = (at: string) => statSync(at, { bigint: true, throwIfNoEntry: false })
  const outer = identify(folder)
  for (let at = follow(path); outer; at = dirname(at)) {
    const stats = identify(at)
    if (stats?.ino === outer.ino && stats.dev === outer.dev) return true
    if (dirname(at) === at) break
  }
  return false
}

/** The files that a folder, or one just below it, reaches through symbolic links. */
function linkedFiles(folder: string, levels: number, isLinked = false): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const [path, isLink] = [join(folder, entry.name), entry.isSymbolicLink()]
      if (!isLink && !entry.isDirectory()) return isLinked ? [path] : []
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
        return levels > 1 ? linkedFiles(path, levels - 1, isLink) : []
      }
      // SQLite keeps its logs beside the file that a link leads to.
      return ['', '-wal', '-shm', '-journal'].map((suffix) => follow(path) + suffix)
    })
  } catch {
    return [] // What cannot be listed is not being read either.
  }
}

const knownPlaces = new WeakMap<readonly string[], string[]>()

/** All that belongs to a database with these folders, some of whose files may be on other disks. */
export function placesOf(sources: readonly string[]): string[] {
  const places = knownPlaces.get(sources) ?? [
    ...sources,
    ...sources.flatMap((at) => linkedFiles(at, 2)),
  ]
  knownPlaces.set(sources, places)
  return places
}

/** The real path of an output. Refuses one that belongs to `sources`, the folders being read. */
export function resolveOutput(path: string, sources: readonly string[] = []): string {
  if (typeof path !== 'string' || !path.trim()) {
    throw invalid('The name of the output is empty. Give a path.')
  }
  try {
    const given = resolvePath(path)
    const stats = statSync(given, { throwIfNoEntry: false })
    if ((stats && !stats.isFile() && !stats.isDirectory()) || /^\/dev\/(std|fd\/)/.test(given)) {
      throw new InputError(
        'UNWRITABLE',
        `${path} is a device or a pipe. Name a file, or redirect the standard output to it.`,
      )
    }
    const real = follow(given)
    const source = placesOf(sources).find((place) => place === real || isWithin(real, place))
    if (source === undefined) return real
    throw new InputError(
      'UNWRITABLE',
      `${path} is ${sources.includes(source) ? 'inside' : 'a linked file of'} the database being read (${source}), which is never written to. ` +
        'Choose a place outside it.',
    )
  } catch (error) {
    throw explainWriteError(path, error)
  }
}
