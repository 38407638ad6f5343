import { renameSync, rmSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { unwritable } from '../../files/output-path.js'
import { makeWorkFolder, removeWorkFolder } from '../../files/work-folder.js'

/** What SQLite keeps beside a database. It would apply an old log to a new file, and ruin it. */
export const SQLITE_COMPANIONS = ['-wal', '-shm', '-journal']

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
    for (const suffix of SQLITE_COMPANIONS) rmSync(this.path + suffix, { force: true })
    renameSync(this.draft, this.path)
  }

  close(): void {
    removeWorkFolder(this.scratch)
  }
}
