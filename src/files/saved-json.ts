// Small JSON files that record how far some work has come.
import { readFileSync, renameSync, writeFileSync } from 'node:fs'

/**
 * Replaces a file in one step, so that a kill leaves the old content or the new. With `flush`, so
 * does a power cut. `draft` is where it is written first, on the same disk.
 */
export function saveJson(
  path: string,
  value: unknown,
  { draft = `${path}.new`, flush = false } = {},
): void {
  writeFileSync(draft, `${JSON.stringify(value)}\n`, { flush })
  renameSync(draft, path)
}

/** Undefined if the file is absent or damaged. `isSound` may throw on a value of another shape. */
export function loadJson<Value>(
  path: string,
  isSound: (value: Value) => boolean,
): Value | undefined {
  try {
    const value = JSON.parse(readFileSync(path, 'utf8')) as Value
    return isSound(value) ? value : undefined
  } catch {
    return undefined
  }
}
