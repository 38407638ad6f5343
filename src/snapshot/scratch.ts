import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { makeWorkFolder } from '../files/work-folder.js'

/**
 * A work folder on a store's disk, though the store may not exist yet. It is beside the store, which
 * then stays untouched, or inside it where the folder around is on another disk or not ours.
 */
export function makeScratchNear(store: string): string {
  let parent = dirname(store)
  while (!existsSync(parent)) parent = dirname(parent)
  if (!existsSync(store)) return makeWorkFolder(parent)
  accessSync(store, constants.W_OK)
  const isUsable = statSync(parent).dev === statSync(store).dev && isWritable(parent)
  return makeWorkFolder(isUsable ? parent : store)
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK)
    return true
  } catch {
    return false
  }
}
