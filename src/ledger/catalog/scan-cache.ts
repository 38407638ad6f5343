import { createHash } from 'node:crypto'
import { mkdirSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import { isCanonicalHash } from '../../bytes/hex.js'
import { cacheFolder } from '../../files/cache-folder.js'
import { loadJson, saveJson } from '../../files/saved-json.js'
import { namesIn, statOf } from '../../nodestore/folders.js'

/** The result of a header scan. Only a hint: each hash is fetched and checked before it is used. */
export interface SavedScan {
  /** Changes when any of the store's files does. */
  readonly fingerprint: string
  /** `newest`: only the end of a large store was read. `stopped`: the scan was interrupted. */
  readonly extent: 'whole' | 'newest' | 'stopped'
  readonly hashes: readonly string[]
}

const digest = (text: string): string =>
  createHash('sha256').update(text).digest('hex').slice(0, 32)

export function fingerprintOf(folders: readonly string[]): string {
  const files = folders.flatMap((folder) => namesIn(folder).map((name) => join(folder, name)))
  const states = files.sort().map((file) => {
    const stats = statOf(file)
    return `${file} ${stats?.size} ${stats?.mtimeMs}`
  })
  return digest(states.join('\n'))
}

/** A store's file in the user's cache folder. Failing to use it costs only another scan. */
export class ScanCache {
  readonly #path: string
  readonly #isWritable: boolean

  constructor(storePath: string, databaseFolders: readonly string[]) {
    this.#path = join(cacheFolder(), `headers-1-${digest(storePath)}.json`)
    this.#isWritable = !databaseFolders.some((folder) => this.#path.startsWith(folder + sep))
  }

  load(): SavedScan | undefined {
    return loadJson(this.#path, ({ hashes }: SavedScan) => hashes.every(isCanonicalHash))
  }

  save(scan: SavedScan): void {
    if (!this.#isWritable) return
    try {
      mkdirSync(dirname(this.#path), { recursive: true })
      saveJson(this.#path, scan, { draft: `${this.#path}.${process.pid}` })
    } catch {
      // A read-only home or a full disk.
    }
  }
}
