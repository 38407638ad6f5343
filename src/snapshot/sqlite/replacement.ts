import { renameSync, rmSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { unwritable } from '../../files/output-path.js'
import { makeWorkFolder, removeWorkFolder } from '../../files/work-folder.js'

/** Renames a file over another, without the old one's logs, which SQLite would apply to the new. */
export function replaceFile(draft: string, path: string): void {
  for (const suffix of ['-wal', '-shm', '-journal']) rmSync(path + suffix, { force: true })
  renameSync(draft, path)
}

/** A SQLite file of a snapshot that is written aside, and then takes the place of the old one. */
export class SqliteReplacement {
  readonly scratch: string
  /** Where to write the new file. */
  readonly draft: string

  constructor(private readonly path: string) {
    try {
      this.scratch = makeWorkFolder(dirname(path))
    } catch (cause) {
      throw unwritable(path, cause)
    }
    this.draft = join(this.scratch, basename(path))
  }

  publish(): void {
    replaceFile(this.draft, this.path)
  }

  close(): void {
    removeWorkFolder(this.scratch)
  }
}
