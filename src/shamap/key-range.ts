import { type HashLike, offsetKey, parseHash, ZERO_HASH } from '../bytes/hex.js'

/** The keys from `from` up to, but not including, `to`. An end that is left out is open. */
export interface KeyRange {
  /** The lowest key, included. */
  readonly from?: HashLike
  /** The key at which it stops, excluded. */
  readonly to?: HashLike
}

/** A range with both ends included, in upper-case hex. Empty when `low` is above `high`. */
export interface Bounds {
  readonly low: string
  readonly high: string
}

export const LAST_KEY = 'F'.repeat(64)

export function boundsOf({ from, to }: KeyRange): Bounds {
  const low = from === undefined ? ZERO_HASH : parseHash(from)
  const high = to === undefined ? LAST_KEY : offsetKey(parseHash(to), -1n)
  return high === undefined ? { low: LAST_KEY, high: ZERO_HASH } : { low, high }
}

/** Whether any key that starts with `path` is within the bounds. */
export function overlaps(path: string, { low, high }: Bounds): boolean {
  return low <= high && path >= low.slice(0, path.length) && path <= high
}

/** Whether every key that starts with `path` is within the bounds. */
export function isInside(path: string, { low, high }: Bounds): boolean {
  return path.padEnd(64, '0') >= low && path.padEnd(64, 'F') <= high
}
