import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const SAMPLE = join(ROOT, 'sample-db')
export const fixture = (...path) => join(ROOT, 'test/fixtures', ...path)

const scratch = []

/** An empty folder that is removed after the test file. */
export function scratchDir() {
  scratch.push(fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'shamap-test-'))))
  return scratch.at(-1)
}

export function removeScratch() {
  for (const folder of scratch.splice(0)) fs.rmSync(folder, { recursive: true, force: true })
}

const pathsUnder = (folder) => ['.', ...fs.readdirSync(folder, { recursive: true }).sort()]

/** A writable copy of a folder, to damage. */
export function copyOf(folder) {
  const copy = join(scratchDir(), 'db')
  fs.cpSync(folder, copy, { recursive: true })
  for (const path of pathsUnder(copy)) fs.chmodSync(join(copy, path), 0o755)
  return copy
}

export function flipByte(file, offset) {
  const bytes = fs.readFileSync(file)
  bytes[offset] ^= 0xff
  fs.writeFileSync(file, bytes)
}

/** The name, time stamp and checksum of everything in a folder. */
export function fingerprint(folder) {
  return pathsUnder(folder).map((path) => {
    const stats = fs.statSync(join(folder, path))
    const content = stats.isFile() ? fs.readFileSync(join(folder, path)) : ''
    return `${path} ${stats.mtimeMs} ${createHash('sha256').update(content).digest('hex')}`
  })
}
