import { randomUUID } from 'node:crypto'
import { closeSync, openSync, statfsSync, unlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { isWithin } from './output-path.js'

const TMPFS = 0x0102_1994

/**
 * Opens a temporary file that has no name, so that not even a kill leaves it behind. Undefined if no
 * temporary folder is on a disk, has that much room, and lies outside the `forbidden` folders.
 */
export function openUnnamedFile(room: number, forbidden: readonly string[]): number | undefined {
  for (const folder of [tmpdir(), '/var/tmp']) {
    let descriptor: number | undefined
    try {
      const { type, bavail, bsize } = statfsSync(folder)
      if (type === TMPFS || bavail * bsize < room) continue
      if (forbidden.some((other) => isWithin(folder, other))) continue
      const path = join(folder, `.shamap-${randomUUID()}`)
      descriptor = openSync(path, 'wx+', 0o600)
      unlinkSync(path)
      return descriptor
    } catch {
      if (descriptor !== undefined) closeSync(descriptor)
    }
  }
  return undefined
}
