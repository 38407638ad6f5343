import { StoreError } from '../../base/errors.js'
import { sleep } from '../../base/process.js'
import { type FileAccess, ReadOnlyFile } from '../../bytes/file.js'
import { statOf } from '../folders.js'
import type { Log } from './logs.js'
import { ageOf, DOUBT_DAMAGE_MS, SETTLED_MS, stampOf } from './stamps.js'

const LOOK_AGAIN_MS = 4

/** Follows one of the logs. It is open only during a read, so that its writer can delete it. */
export class LogFile {
  log: Log | undefined
  /** The offset of damage that hides commits. `log` has those before it. */
  damagedAt: number | undefined
  #file: ReadOnlyFile | undefined
  #stamp: string | undefined
  #isSettled = false

  constructor(
    readonly path: string,
    private readonly access: FileAccess | undefined,
    private readonly openLog: (file: ReadOnlyFile) => Log | 'damaged' | undefined,
  ) {}

  get version(): string {
    return `${this.#stamp} ${this.log?.end}`
  }

  /** Brings `log` up to date. It is another object if the writer has begun afresh. */
  refresh(): void {
    const known = this.damagedAt
    const deadline = performance.now() + DOUBT_DAMAGE_MS
    // A frame that is being written looks damaged for a moment, so new damage has to last.
    for (;;) {
      this.#update()
      const isNew = this.damagedAt !== undefined && this.damagedAt !== known
      if (!isNew || this.#isSettled || performance.now() > deadline) return
      sleep(LOOK_AGAIN_MS)
    }
  }

  read(page: number): Buffer | undefined {
    const offset = this.log?.offsets.get(page)
    if (!this.log || offset === undefined) return undefined
    const file = this.#open()
    return file ? file.readUpTo(offset, this.log.pageSize) : Buffer.alloc(0)
  }

  release(): void {
    this.#file?.close()
    this.#file = undefined
  }

  #update(): void {
    const stats = statOf(this.path)
    const stamp = stampOf(stats)
    if (this.#isSettled && stamp === this.#stamp) return
    const isSettled = !stats || ageOf(stats) > SETTLED_MS
    this.#isSettled = false
    this.#stamp = stamp
    this.release()
    const file = stats?.size ? this.#open() : undefined
    const log = file && (this.log?.isIn(file) ? this.log : this.openLog(file))
    this.log = log === 'damaged' ? undefined : log
    this.damagedAt = log === 'damaged' ? 0 : file && log?.advance(file)
    // A writer may have woken while the log was read.
    this.#isSettled = isSettled && stampOf(statOf(this.path)) === stamp
  }

  #open(): ReadOnlyFile | undefined {
    try {
      return (this.#file ??= new ReadOnlyFile(this.path, this.access))
    } catch (error) {
      if (error instanceof StoreError && error.code === 'FILE_MISSING') return undefined
      throw error
    }
  }
}
