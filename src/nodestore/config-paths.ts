import { basename, dirname, join, resolve, win32 } from 'node:path'

const CONFIG_FOLDERS = /^(etc|cfg|conf|config)$/i

/** Whether a path is absolute on any system: a copy may come from another. */
export const isAbsoluteAnywhere = (path: string): boolean => win32.isAbsolute(path)

/**
 * Where a path from a config in `folder` may lie today, likeliest first. Places beside the config
 * come before the path as written, which in a copy may name another server's files.
 */
export function placesFor(path: string, folder: string): string[] {
  const homes = CONFIG_FOLDERS.test(basename(folder)) ? [folder, dirname(folder)] : [folder]
  const parts = path.split(/[/\\]+/).filter((part) => part && !/^[a-z]:$/i.test(part))
  const tails = parts.flatMap((_, i) => homes.map((home) => join(home, ...parts.slice(i))))
  if (!isAbsoluteAnywhere(path)) return [...tails, resolve(path)]
  // A whole disk may be mounted or unpacked somewhere above the config.
  const mounts: string[] = []
  for (let above = dirname(folder); above !== dirname(above); above = dirname(above)) {
    mounts.push(join(above, ...parts))
  }
  return [...tails, ...mounts, resolve(path)]
}
