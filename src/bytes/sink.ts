import type { MessagePort } from 'node:worker_threads'
import { viewOf } from './bytes.js'

/** A growing buffer of output. */
export class ByteSink {
  bytes: Buffer
  view: DataView
  length = 0

  constructor(capacity = 64 * 1024) {
    this.bytes = Buffer.allocUnsafeSlow(capacity)
    this.view = viewOf(this.bytes)
  }

  /** Makes room for `count` more bytes at `bytes[length]`. */
  ensure(count: number): void {
    if (this.length + count <= this.bytes.length) return
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count))
    this.bytes.copy(larger, 0, 0, this.length)
    this.bytes = larger
    this.view = viewOf(larger)
  }

  byte(value: number): void {
    this.ensure(1)
    this.bytes[this.length++] = value
  }

  append(bytes: Uint8Array): void {
    this.ensure(bytes.length)
    this.bytes.set(bytes, this.length)
    this.length += bytes.length
  }

  text(text: string): void {
    this.ensure(3 * text.length)
    this.length += this.bytes.write(text, this.length)
  }

  /** A copy of what was written, in a buffer of its own. The sink starts again. */
  take(): Uint8Array<ArrayBuffer> {
    const taken = Buffer.allocUnsafeSlow(this.length)
    this.bytes.copy(taken, 0, 0, this.length)
    this.length = 0
    return new Uint8Array(taken.buffer)
  }
}

let nowhere: MessagePort | undefined

/**
 * Frees bytes that have a buffer of their own, and so empties them. Left to the collector, the
 * output of a dump piles up to 100 MB and more, in a thread that makes little other garbage.
 */
export function release({ buffer, byteLength }: Uint8Array): void {
  if (!(buffer instanceof ArrayBuffer) || buffer.byteLength !== byteLength) return
  if (!nowhere) (nowhere = new MessageChannel().port1).close()
  nowhere.postMessage(undefined, [buffer])
}

/** Joins chunks of bytes. It stops once it has more than `maxBytes`, which the length then shows. */
export async function joinChunks(
  source: AsyncIterable<Uint8Array> | null,
  maxBytes: number,
): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let length = 0
  for await (const chunk of source ?? []) {
    chunks.push(chunk)
    if ((length += chunk.length) > maxBytes) break
  }
  return Buffer.concat(chunks)
}
