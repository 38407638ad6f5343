import { homedir } from 'node:os'
import { join } from 'node:path'

/** Where this user's caches go. It may not exist yet, and anything in it may be deleted. */
export function cacheFolder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache')
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, 'xrpl-shamap')
}
