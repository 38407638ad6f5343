import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

/** Files are fetched and cached in blocks of this size, counted from their start. */
export const BLOCK_BYTES = 32 * 1024

const DIGEST_BYTES = 32

export interface CacheSettings {
  readonly folder: string
  readonly maxBytes: number
}

/**
 * Blocks of downloaded files, on disk. Each block has one numbered slot that it may occupy, and
 * replaces whatever was there. So the cache cannot outgrow its size, and processes share it with
 * no lock: a digest tells a slot that holds another block, or is half written. Failing to use the
 * cache costs only a download.
 */
export class BlockCache {
  readonly #slots: number
  #isPrepared = false

  constructor(private readonly settings: CacheSettings) {
    this.#slots = Math.floor(settings.maxBytes / (DIGEST_BYTES + BLOCK_BYTES))
  }

  /** `file` is any text that names one version of one file. */
  get(file: string, block: number): Uint8Array | undefined {
    if (this.#slots === 0) return undefined
    try {
      const slot = readFileSync(this.#pathOf(file, block))
      const bytes = slot.subarray(DIGEST_BYTES)
      return digestOf(file, block, bytes).equals(slot.subarray(0, DIGEST_BYTES)) ? bytes : undefined
    } catch {
      return undefined
    }
  }

  put(file: string, block: number, bytes: Uint8Array): void {
    if (this.#slots === 0) return
    try {
      if (!this.#isPrepared) this.#prepare()
      writeFileSync(this.#pathOf(file, block), Buffer.concat([digestOf(file, block, bytes), bytes]))
    } catch {
      // A read-only home or a full disk.
    }
  }

  delete(file: string, block: number): void {
    try {
      if (this.get(file, block)) rmSync(this.#pathOf(file, block))
    } catch {
      // As above.
    }
  }

  // The blocks of one file take slots in a row, so they do not replace each other.
  #pathOf(file: string, block: number): string {
    const first = createHash('sha256').update(file).digest().readUInt32BE()
    return join(this.settings.folder, String((first + block) % this.#slots))
  }

  /** Makes the folder, and removes the slots that a larger size left behind. */
  #prepare(): void {
    const { folder } = this.settings
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    for (const name of readdirSync(folder)) {
      if (Number(name) >= this.#slots) rmSync(join(folder, name), { force: true })
    }
    this.#isPrepared = true
  }
}

const digestOf = (file: string, block: number, bytes: Uint8Array): Buffer =>
  createHash('sha256').update(`${file}\n${block}\n`).update(bytes).digest()
