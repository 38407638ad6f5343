import { setTimeout } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'
import { codeOf, InputError, invalid, messageOf, type NodeError } from '../../base/errors.js'
import { closeGate, openGate } from '../../base/stop-gate.js'
import { unpackError } from '../../base/thread-errors.js'
import type { WorkerData, WorkerOrder, WorkerReply, WorkerSetup } from './messages.js'
import type { PartOutcome, PartRange } from './part.js'

const STOP_WAIT_MS = 500

interface Waiter {
  resolve(outcome: PartOutcome): void
  reject(error: unknown): void
}

class Member {
  readonly waiting: Waiter[] = []
  readonly #worker: Worker
  #death: Error | undefined
  #isStopping = false
  #mayHaveHelper = false

  constructor(
    workerData: WorkerData,
    private readonly onUnknown: () => void,
  ) {
    this.#worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      // A walk keeps nearly nothing that it allocates, so the default would only take more memory.
      resourceLimits: { maxYoungGenerationSizeMb: 12 },
      // Inherited, a flag such as --input-type would stop the worker from loading its file.
      execArgv: process.execArgv.some((flag) => flag.startsWith('--input-type')) ? [] : undefined,
    })
    this.#worker.on('message', (reply: WorkerReply) => this.#settle(reply))
    this.#worker.on('messageerror', (error) => this.#die(error))
    this.#worker.on('error', (error) => this.#die(explain(error)))
    this.#worker.on('exit', (code) => this.#die(new Error(`A scan thread exited with ${code}.`)))
    this.#worker.unref()
  }

  run(range: PartRange): Promise<PartOutcome> {
    if (this.#death) return Promise.reject(this.#death)
    this.#worker.ref()
    this.#worker.postMessage(range)
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }))
  }

  /** Gives the thread a moment to end by itself, where that matters. */
  async windDown(): Promise<void> {
    this.#isStopping = true
    if (this.#mayHaveHelper && !this.#death) {
      // Only the thread that started a process can collect it once it ends.
      const exit = new Promise((resolve) => this.#worker.once('exit', resolve))
      this.#worker.ref()
      this.#worker.postMessage('stop' satisfies WorkerOrder)
      await Promise.race([exit, setTimeout(STOP_WAIT_MS, undefined, { ref: false })])
    }
  }

  terminate(): Promise<unknown> {
    return this.#worker.terminate()
  }

  #settle(reply: WorkerReply): void {
    const waiter = this.waiting.shift()
    // A scan that is dropped half-way must not keep the process alive. But a late reply must not
    // let the process end while it waits for the thread to stop.
    if (this.waiting.length === 0 && !this.#isStopping) this.#worker.unref()
    if ('outcome' in reply) {
      this.#mayHaveHelper ||= reply.outcome.isSlow
      if (reply.hasMetUnknown) this.onUnknown()
    }
    if ('error' in reply) waiter?.reject(unpackError(reply.error))
    else waiter?.resolve({ ...reply.outcome, holes: reply.holes.map(unpackError) as NodeError[] })
  }

  #die(error: Error): void {
    this.#death ??= error
    for (const waiter of this.waiting.splice(0)) waiter.reject(this.#death)
  }
}

const OUT_OF_RESOURCES = ['ERR_WORKER_INIT_FAILED', 'ERR_WORKER_OUT_OF_MEMORY']

function explain<T>(cause: T): T | InputError {
  if (!OUT_OF_RESOURCES.includes(codeOf(cause) ?? '')) return cause
  const message = `The system has no room for a scan thread (${messageOf(cause)}). Use fewer jobs.`
  return invalid(message, { cause })
}

/** Threads that each have the ledger open. */
export class WorkerPool {
  readonly #members: Member[] = []
  readonly #gate = openGate()

  /**
   * If one thread cannot start, the others are stopped. `onUnknown` hears when a thread has met a
   * type or a field that the definitions lack.
   */
  static async start(size: number, setup: WorkerSetup, onUnknown: () => void): Promise<WorkerPool> {
    const pool = new WorkerPool()
    try {
      while (pool.#members.length < size)
        pool.#members.push(new Member({ ...setup, gate: pool.#gate }, onUnknown))
      return pool
    } catch (error) {
      await pool.close()
      throw explain(error)
    }
  }

  run(range: PartRange): Promise<PartOutcome> {
    // The arrays of such a sweep are large, so one thread does them all.
    if (range.sweep?.isAlone) return this.#members[0].run(range)
    return this.#members.reduce((a, b) => (b.waiting.length < a.waiting.length ? b : a)).run(range)
  }

  async close(): Promise<void> {
    await Promise.all(this.#members.map((member) => member.windDown()))
    closeGate(this.#gate)
    await Promise.all(this.#members.map((member) => member.terminate()))
  }
}
