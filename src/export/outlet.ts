import { createHash } from 'node:crypto'
import { type FileHandle, open, rename } from 'node:fs/promises'
import { basename } from 'node:path'
import { unlessAborted } from '../base/stream.js'
import type { Outlet } from '../formats/codec.js'
import type { OutputStream } from './destination.js'
import type { ManifestFile } from '../formats/manifest.js'

/** `signal` ends the wait for a reader that has stalled. */
export function streamOutlet(stream: OutputStream, signal?: AbortSignal): Outlet {
  return {
    keepsNothing: stream === process.stdout,
    async write(pieces) {
      signal?.throwIfAborted()
      const written = new Promise<void>((resolve, reject) => {
        stream.write(joined(pieces), (error) => (error ? reject(error) : resolve()))
      })
      await unlessAborted(written, signal)
    },
  }
}

const joined = (pieces: readonly Uint8Array[]): Uint8Array =>
  pieces.length === 1 ? pieces[0] : Buffer.concat(pieces)

// Flushing as we go lets the disk work while the ledger is read, instead of after it.
const FLUSH_BYTES = 32 * 2 ** 20

/** A new file that counts and hashes what it is given. */
export class FileOutlet implements Outlet {
  readonly keepsNothing = true
  readonly #hash = createHash('sha256')
  #bytes = 0
  #flushedBytes = 0
  #flushing: Promise<void> = Promise.resolve()

  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
  ) {}

  // Even in its hidden folder, a file cut off by a kill must not match a pattern such as **/*.csv.
  static async open(path: string): Promise<FileOutlet> {
    return new FileOutlet(path, await open(`${path}.partial`, 'wx'))
  }

  async write(pieces: readonly Uint8Array[]): Promise<void> {
    const bytes = joined(pieces)
    this.#hash.update(bytes)
    for (let done = 0; done < bytes.length;) {
      done += (await this.file.write(bytes, done)).bytesWritten
    }
    this.#bytes += bytes.length
    if (this.#bytes - this.#flushedBytes < FLUSH_BYTES) return
    this.#flushedBytes = this.#bytes
    this.#flushing = this.#flushing.then(() => this.file.datasync())
    this.#flushing.catch(() => undefined) // `finish` throws it.
  }

  async finish(rows: number): Promise<ManifestFile> {
    await this.#flushing
    await this.file.close()
    await rename(`${this.path}.partial`, this.path)
    return { name: basename(this.path), rows, bytes: this.#bytes, sha256: this.#hash.digest('hex') }
  }

  async abandon(): Promise<void> {
    await this.file.close().catch(() => undefined)
  }
}
