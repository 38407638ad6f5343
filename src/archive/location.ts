// Tells an archive from the other things that `DB` may name, without loading its reader.
import { basename, dirname, join } from 'node:path'
import { resolvePath } from '../bytes/file.js'
import { webAddress } from '../net/address.js'
import { isUrl } from '../net/request.js'
import { isFile, isFolder, namesIn } from '../nodestore/folders.js'
import type { DatabaseFiles } from '../nodestore/locate.js'
import { FILE_NAME, MANIFEST_NAME } from './format.js'

/** Whether a folder holds an archive, even one that has lost its manifest. */
export const isArchive = (folder: string): boolean =>
  isFile(join(folder, MANIFEST_NAME)) ||
  (isFolder(folder) && namesIn(folder).some((name) => FILE_NAME.test(name)))

/** The archive at a URL, in a folder, or that a file is part of. Undefined for any other path. */
export function locateArchive(path: string): DatabaseFiles | undefined {
  if (typeof path !== 'string' || path.trim() === '') return undefined
  const parts = { rivals: [], notices: [] }
  if (isUrl(path)) {
    const url = path.replace(/\/shamap-archive\.json(?=$|[?#])/, '')
    const store = { kind: 'archive', path: url } as const
    return { ...parts, root: webAddress(url).shown, store, folders: [] }
  }
  const start = resolvePath(path)
  const isPart = basename(start) === MANIFEST_NAME || FILE_NAME.test(basename(start))
  const root = isPart && isFile(start) ? dirname(start) : start
  if (!isArchive(root)) return undefined
  return { ...parts, root, store: { kind: 'archive', path: root }, folders: [root] }
}
