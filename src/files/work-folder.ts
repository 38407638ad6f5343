import { createHash } from 'node:crypto'
import {
  accessSync,
  constants,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  statSync,
} from 'node:fs'
import { hostname } from 'node:os'
import { dirname, join } from 'node:path'
import { InputError } from '../base/errors.js'
import { isRunning, ReleasedAtExit } from '../base/process.js'

// The name tells which process owns a folder, so that a later run can clear up after a kill.
// Several machines may write to one disk, and each can judge only its own processes.
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 8)
const NAME = /^\.shamap-partial-([0-9a-f]{8})-(\d+)-\w{6}$/

const open = new ReleasedAtExit(removeWorkFolder)
let onChange: ((hasAny: boolean) => void) | undefined

/** Tells a front end when there are work folders, which it should remove before a signal ends it. */
export function watchWorkFolders(listener: (hasAny: boolean) => void): void {
  onChange = listener
}

export const isWorkFolder = (name: string): boolean => NAME.test(name)

/** A hidden folder in `parent` that goes when the process exits, or after a kill with the next one. */
export function makeWorkFolder(parent: string): string {
  removeAbandoned(parent)
  const folder = mkdtempSync(join(parent, `.shamap-partial-${HOST}-${process.pid}-`))
  if (open.size === 0) onChange?.(true)
  open.add(folder)
  return folder
}

/**
 * Makes a work folder that shows others that this process writes to `parent`, and throws if another
 * does. `name` is what the user calls that place. Removing the work folder ends the lock.
 */
export function lockFolder(parent: string, name = parent): string {
  const own = makeWorkFolder(parent)
  const holders = readdirSync(parent).flatMap((entry) => {
    const [path, [, host, pid]] = [join(parent, entry), NAME.exec(entry) ?? []]
    // In a container, a killed run may have had this process's ID.
    const isOurs = host === HOST && Number(pid) === process.pid
    return path === own || !host || (isOurs && !open.has(path)) ? [] : path
  })
  if (holders.length === 0) return own
  removeWorkFolder(own)
  throw new InputError(
    'UNWRITABLE',
    `Another program is writing to ${name}. Try again when it has finished. If none is, ` +
      `delete ${holders[0]}.`,
  )
}

export function removeWorkFolder(folder: string): void {
  open.delete(folder)
  if (open.size === 0) onChange?.(false)
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
}

export const removeWorkFolders = open.releaseAll

function removeAbandoned(parent: string): void {
  try {
    for (const name of readdirSync(parent)) {
      const [, host, pid] = NAME.exec(name) ?? []
      if (host === HOST && !isRunning(Number(pid))) rmSync(join(parent, name), { recursive: true })
    }
  } catch {
    // What another user left, or what we may not list, does not stand in our way.
  }
}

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
