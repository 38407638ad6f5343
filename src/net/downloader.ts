// Reads are synchronous and `fetch` is not. So another thread downloads, and this one can wait for it.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads'
import { type PackedError, unpackError } from '../base/thread-errors.js'
import type { FinishedFile } from '../bytes/file-set.js'
import type { CacheSettings } from './block-cache.js'
import type { Patience } from './attempt.js'

export interface DownloaderSettings {
  readonly url: string
  readonly cache: CacheSettings
  readonly patience: Patience
}

export interface DownloaderSetup extends DownloaderSettings {
  readonly port: MessagePort
  /** Counts up with each reply, and once a second to show that the thread is alive. */
  readonly pulse: Int32Array
}

/** A run of a finished file's blocks. `key` names the file in the cache. */
export interface BlockOrder {
  readonly file: FinishedFile
  readonly key: string
  readonly first: number
  readonly count: number
  readonly isUrgent: boolean
}

export type Order = BlockOrder | { readonly name: string; readonly maxBytes: number }

export interface Reply {
  readonly id: number
  /** One for each block, or the whole of a small file. Empty if that file is not there. */
  readonly parts: Uint8Array[]
  readonly failure?: PackedError
}

type Listener = (parts: Uint8Array[], error?: Error) => void

const SILENCE_MS = 60_000

export class Downloader {
  readonly #port: MessagePort
  readonly #thread: Worker
  readonly #pulse = new Int32Array(new SharedArrayBuffer(4))
  readonly #listeners = new Map<number, Listener>()
  #lastId = 0

  constructor(settings: DownloaderSettings) {
    const { port1, port2 } = new MessageChannel()
    const workerData: DownloaderSetup = { ...settings, port: port2, pulse: this.#pulse }
    this.#thread = new Worker(new URL('./downloader-main.js', import.meta.url), {
      workerData,
      transferList: [port2],
      execArgv: [],
    })
    this.#thread.on('error', (error) => this.#failAll(error)).unref()
    this.#port = port1.on('message', (reply: Reply) => this.#deliver(reply))
    this.#port.unref()
  }

  /** The listener is called from the event loop, or during {@link collect} or {@link waitUntil}. */
  order(order: Order, listener: Listener): void {
    this.#listeners.set(++this.#lastId, listener)
    this.#port.postMessage({ id: this.#lastId, order })
  }

  /** Delivers the replies that have come. */
  collect(): void {
    for (let next; (next = receiveMessageOnPort(this.#port));) this.#deliver(next.message as Reply)
  }

  /** Blocks this thread, and delivers replies as they come. */
  waitUntil(isDone: () => boolean): void {
    for (;;) {
      const seen = Atomics.load(this.#pulse, 0)
      this.collect()
      if (isDone()) return
      if (Atomics.wait(this.#pulse, 0, seen, SILENCE_MS) === 'timed-out') {
        this.#failAll(new Error('The thread that downloads has stopped answering.'))
      }
    }
  }

  /** Orders that are still open fail with `reason`. */
  close(reason: Error): void {
    this.#port.close()
    void this.#thread.terminate()
    this.#failAll(reason)
  }

  #deliver({ id, parts, failure }: Reply): void {
    const listener = this.#listeners.get(id)
    this.#listeners.delete(id)
    listener?.(parts, failure && (unpackError(failure) as Error))
  }

  #failAll(error: Error): void {
    for (const listener of this.#listeners.values()) listener([], error)
    this.#listeners.clear()
  }
}
