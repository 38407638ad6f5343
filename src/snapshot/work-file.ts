import {
  closeSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  writeSync,
} from 'node:fs'
import { unwritable } from '../files/output-path.js'

const BUFFER_BYTES = 1024 * 1024

export type View = (offset: number, length: number) => Uint8Array

/** A file of our own, with buffered appends and random access. */
export class WorkFile {
  /** Buffered bytes included. */
  size = 0
  #descriptor: number
  readonly #buffer = new Uint8Array(BUFFER_BYTES)
  #buffered = 0

  /** With `kept`, it goes on with the first so many bytes of a file that an earlier run wrote. */
  constructor(
    readonly path: string,
    kept = 0,
  ) {
    this.#descriptor = this.#attempt(() => openSync(path, kept > 0 ? 'r+' : 'w+'))
    if (kept === 0) return
    try {
      if (fstatSync(this.#descriptor).size < kept) throw this.#cutShort()
      this.truncate(kept)
    } catch (error) {
      this.close()
      throw error
    }
  }

  append(bytes: Uint8Array): void {
    if (this.#buffered + bytes.length > BUFFER_BYTES) this.#flush()
    if (bytes.length > BUFFER_BYTES) {
      this.#write(bytes, this.size)
    } else {
      this.#buffer.set(bytes, this.#buffered)
      this.#buffered += bytes.length
    }
    this.size += bytes.length
  }

  writeAt(bytes: Uint8Array, offset: number): void {
    this.#flush()
    this.#write(bytes, offset)
    this.size = Math.max(this.size, offset + bytes.length)
  }

  truncate(size: number): void {
    this.#flush()
    this.#attempt(() => ftruncateSync(this.#descriptor, size))
    this.size = size
  }

  /** Fills `target` with bytes that were written before. */
  readAt(target: Uint8Array, offset: number): Uint8Array {
    this.#flush()
    const count = this.#attempt(() => readSync(this.#descriptor, target, 0, target.length, offset))
    if (count < target.length) throw this.#cutShort()
    return target
  }

  /** For reading forwards up to `end`, a window at a time. A view is valid until the next. */
  reader(end: number, buffer: Uint8Array = new Uint8Array()): View {
    let [start, filled] = [0, 0]
    return (offset, length) => {
      if (offset + length > start + filled) {
        const wanted = Math.max(length, buffer.length || Math.min(BUFFER_BYTES, end - offset))
        if (wanted > buffer.length) buffer = new Uint8Array(wanted)
        ;[start, filled] = [offset, Math.min(wanted, end - offset)]
        this.readAt(buffer.subarray(0, filled), offset)
      }
      return buffer.subarray(offset - start, offset - start + length)
    }
  }

  /** Puts all that was written on the disk. */
  sync(): void {
    this.#flush()
    this.#attempt(() => fsyncSync(this.#descriptor))
  }

  /** Drops what is still buffered. */
  close(): void {
    if (this.#descriptor >= 0) closeSync(this.#descriptor)
    this.#descriptor = -1
  }

  #flush(): void {
    this.#write(this.#buffer.subarray(0, this.#buffered), this.size - this.#buffered)
    this.#buffered = 0
  }

  #write(bytes: Uint8Array, offset: number): void {
    for (let at = 0; at < bytes.length;) {
      at += this.#attempt(() =>
        writeSync(this.#descriptor, bytes, at, bytes.length - at, offset + at),
      )
    }
  }

  #cutShort(): Error {
    return unwritable(this.path, 'something else cut it short')
  }

  #attempt<T>(action: () => T): T {
    try {
      return action()
    } catch (cause) {
      throw unwritable(this.path, cause)
    }
  }
}
