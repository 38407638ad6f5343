import type { ChildProcess } from 'node:child_process'
import { readSync, writeSync } from 'node:fs'
import { basename } from 'node:path'
import type { Readable, Writable } from 'node:stream'
import { fileURLToPath } from 'node:url'

const READS_IN_FLIGHT = 32
const IDLE_MS = 5000

/** Numbers that describe a piece to the helper, whose program has the layout. */
export const PIECE_FIELDS = 4

/** A pipe to a child. Node documents no way to wait on one without returning to the event loop. */
type Pipe = (Readable | Writable) & {
  unref?(): void
  _handle?: { fd?: number; setBlocking?(isBlocking: boolean): number }
}

/**
 * A process that keeps many reads in flight for a thread that has to wait for them.
 *
 * Node's own thread pool has four threads and cannot grow once a program runs, and a worker thread
 * for each read takes 9 MB and 50 ms to start. One process with a large pool takes 60 MB in all.
 */
export class ReadHelper {
  static #current: ReadHelper | undefined
  static #isUnavailable = false

  readonly #exit: Promise<unknown>
  readonly #idle = setTimeout(() => void this.#stop(), IDLE_MS).unref()

  private constructor(
    private readonly child: ChildProcess,
    private readonly pipes: Pipe[],
  ) {
    this.#exit = new Promise((resolve) => child.on('exit', resolve).on('error', resolve))
    for (const handle of [child, ...pipes]) handle.unref?.()
    for (const pipe of pipes) pipe.on('error', () => undefined)
  }

  /** This thread's helper, or undefined where none can run: the caller then reads for itself. */
  static get(): ReadHelper | undefined {
    if (!this.#isUnavailable) this.#current ??= this.#start()
    this.#isUnavailable = !this.#current
    return this.#current
  }

  /** A thread that ends without this leaves a process that nobody waits for. */
  static async stop(): Promise<void> {
    const helper = this.#current
    if (!helper) return
    helper.child.ref()
    await helper.#stop()
  }

  static #start(): ReadHelper | undefined {
    // Windows has no descriptors for pipes, and a program with Node built in would run itself.
    if (process.platform === 'win32' || !basename(process.execPath).startsWith('node')) return
    try {
      const program = fileURLToPath(new URL('./helper-main.js', import.meta.url))
      const child = process
        .getBuiltinModule('node:child_process')
        .spawn(process.execPath, ['--max-semi-space-size=2', program], {
          env: { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: String(READS_IN_FLIGHT) },
          stdio: ['pipe', 'pipe', 'inherit'],
        })
        .on('error', () => undefined)
      if (child.pid === undefined) return undefined
      const pipes: Pipe[] = [child.stdin, child.stdout]
      const helper = new ReadHelper(child, pipes)
      if (pipes.every(({ _handle }) => _handle?.setBlocking?.(true) === 0)) return helper
      void helper.#stop()
    } catch {
      // Such as a sandbox that forbids processes.
    }
    return undefined
  }

  /** Asks for pieces of files, each of which may have several paths. `receive` must follow. */
  send(files: readonly string[][], pieces: Float64Array): void {
    const names = Buffer.from(JSON.stringify(files))
    const head = Float64Array.of(pieces.byteLength + names.length, pieces.length / PIECE_FIELDS)
    const request = Buffer.concat([bytesOf(head), bytesOf(pieces), names])
    try {
      for (let at = 0; at < request.length;) at += writeSync(this.#descriptor(0), request, at)
    } catch {
      void this.#stop() // `receive` reports it.
    }
  }

  /** Fills `reply`. False if the helper has died, after which this thread does without one. */
  receive(reply: Uint8Array): boolean {
    this.#idle.refresh()
    try {
      for (let at = 0, count = 1; count > 0; at += count) {
        if (at === reply.length) return true
        count = readSync(this.#descriptor(1), reply, at, reply.length - at, null)
      }
    } catch {
      // A broken pipe says the same as one that ends early.
    }
    ReadHelper.#isUnavailable = true
    void this.#stop()
    return false
  }

  // Looked up each time: Node closes a pipe if the process dies, and the system reuses descriptors.
  #descriptor(pipe: number): number {
    return this.pipes[pipe]._handle?.fd ?? -1
  }

  #stop(): Promise<unknown> {
    ReadHelper.#current = undefined
    clearTimeout(this.#idle)
    for (const pipe of this.pipes) pipe.destroy()
    return this.#exit
  }
}

const bytesOf = (numbers: Float64Array): Uint8Array =>
  new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength)
