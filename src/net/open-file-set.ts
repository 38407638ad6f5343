import type { FileAccess } from '../bytes/file.js'
import type { FileSet } from '../bytes/file-set.js'
import { FolderFiles } from './folder-files.js'
import { isUrl } from './request.js'
import { WebFiles } from './web-files.js'

/** The files under a folder or an `http(s)://` URL. */
export const openFileSet = (location: string, access?: FileAccess): FileSet =>
  isUrl(location) ? new WebFiles(location) : new FolderFiles(location, access)
