// No lock is taken on a SQLite file, so its time stamps are the only sign of a writer.
import type { Stats } from 'node:fs'

/** A file this old cannot be written again without its time stamp changing, on any file system. */
export const SETTLED_MS = 2500
/** For this long after a write, what looks like damage may be half of a commit. */
export const DOUBT_DAMAGE_MS = 500

/** Text that changes when a file is written or replaced. */
export const stampOf = (stats: Stats | undefined): string =>
  stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : ''

/** Milliseconds since a file was last written. */
export const ageOf = (stats: Stats): number => Math.abs(Date.now() - stats.mtimeMs)
