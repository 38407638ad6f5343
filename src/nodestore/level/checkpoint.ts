import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join, resolve } from 'node:path'
import { codeOf, InputError, messageOf, ShamapError, StoreError } from '../../base/errors.js'
import { isRunning, ReleasedAtExit } from '../../base/process.js'
import { statOf } from '../folders.js'
import { liveLogNames } from '../rocksdb/live-files.js'
import { currentManifest, Manifest } from '../rocksdb/manifest.js'
import { tablePath } from '../rocksdb/table.js'

const NAME = /^shamap-checkpoint-(\d+)-\w{6}$/
const ATTEMPTS = 4
// Containers that share a temporary folder cannot see each other's processes.
const MIN_STALE_MS = 60_000

// No signal handler: it would keep Ctrl-C from ending a synchronous walk. `sweep` covers that.
const ours = new ReleasedAtExit(removeCheckpoint)

/**
 * Makes a private folder that LevelDB can lock and rewrite in place of `source`: copies of the
 * manifest and logs, and links to the tables.
 */
export function createCheckpoint(source: string): string {
  sweep()
  for (let attempt = 1; ; attempt++) {
    let checkpoint: string | undefined
    try {
      checkpoint = fs.mkdtempSync(join(tmpdir(), `shamap-checkpoint-${process.pid}-`))
      ours.add(checkpoint)
      fill(checkpoint, resolve(source))
      return checkpoint
    } catch (cause) {
      if (checkpoint) removeCheckpoint(checkpoint)
      // A writer may have retired a file since we read its name.
      const mayPass = cause instanceof StoreError || codeOf(cause) === 'ENOENT'
      if (mayPass && attempt < ATTEMPTS) continue
      if (cause instanceof ShamapError) throw cause
      throw new InputError(
        'UNWRITABLE',
        `Cannot make a working copy of ${source} in ${tmpdir()}: ${messageOf(cause)}. ` +
          'Set TMPDIR to a folder that may be written.',
        { cause },
      )
    }
  }
}

export function removeCheckpoint(checkpoint: string): void {
  ours.delete(checkpoint)
  try {
    fs.rmSync(checkpoint, { recursive: true, force: true })
  } catch {
    // Another user's, or still open on Windows: a later sweep gets it.
  }
}

function fill(checkpoint: string, source: string): void {
  const name = currentManifest(source)
  copy(join(source, name), checkpoint)
  fs.writeFileSync(join(checkpoint, 'CURRENT'), `${name}\n`)
  const manifest = new Manifest(checkpoint, name)
  try {
    manifest.catchUp()
  } finally {
    manifest.file.close()
  }
  for (const log of liveLogNames(source, manifest)) copy(join(source, log), checkpoint)
  // LevelDB writes only to table numbers from `nextFile` up, so no write can go through a link.
  // That is why tables that the manifest does not list are left out.
  for (const number of manifest.tables.keys()) {
    const table = tablePath(source, number, 'ldb')
    if (number < manifest.nextFile) link(table, checkpoint)
    else copy(table, checkpoint)
  }
}

function copy(file: string, folder: string): void {
  const target = join(folder, basename(file))
  fs.copyFileSync(file, target)
  fs.chmodSync(target, 0o600)
}

// A hard link would change the table's link count and status time, and cannot cross devices.
function link(table: string, folder: string): void {
  try {
    fs.symlinkSync(table, join(folder, basename(table)))
  } catch {
    copy(table, folder) // Windows lets few users make links.
  }
}

/** Removes the checkpoints of processes that were killed. */
function sweep(): void {
  for (const name of tryList(tmpdir())) {
    const owner = NAME.exec(name)?.[1]
    if (!owner || isRunning(Number(owner))) continue
    const path = join(tmpdir(), name)
    if (Date.now() - (statOf(path)?.mtimeMs ?? Infinity) > MIN_STALE_MS) removeCheckpoint(path)
  }
}

function tryList(folder: string): string[] {
  try {
    return fs.readdirSync(folder)
  } catch {
    return []
  }
}
