import { readFileSync } from 'node:fs'
import { StoreError } from '../../base/errors.js'
import { sleep } from '../../base/process.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { pendingLogBytes } from './commit-log.js'
import type { KeyIndex } from './key-index.js'

const POLL_MS = 2
// A commit that makes no progress for this long is taken as interrupted.
const STALL_MS = 5000
const GIVE_UP_MS = 60_000

/**
 * Makes a miss or a fault final beside a running server. A commit moves old keys between buckets,
 * so a lookup counts only if the files stood still while it ran.
 */
export class CommitWatch {
  #loadedState = ''
  #stalledState: string

  constructor(
    private readonly index: KeyIndex,
    private readonly data: ReadOnlyFile,
  ) {
    // A commit found at opening needs no wait: its log hides all that it writes.
    this.#stalledState = this.#state()
  }

  /** Runs `attempt` on the current index until it finds something, or nothing changed meanwhile. */
  settle<T>(attempt: () => T | undefined): T | undefined {
    const deadline = performance.now() + GIVE_UP_MS
    for (;;) {
      const before = this.#awaitCommit()
      const isFinal = (): boolean => this.#state() === before || performance.now() > deadline
      try {
        if (before !== this.#loadedState) {
          this.#loadedState = ''
          this.index.reload()
          this.#loadedState = before
        }
        const found = attempt()
        if (found !== undefined || isFinal()) return found
      } catch (error) {
        if (!(error instanceof StoreError) || isFinal()) throw error
      }
    }
  }

  // A parent may have come from a half-written commit that also holds its child, so let it finish.
  #awaitCommit(): string {
    let state = this.#state()
    let stalledAt = performance.now() + STALL_MS
    while (state.includes('log') && state !== this.#stalledState) {
      sleep(POLL_MS)
      const next = this.#state()
      if (next !== state) stalledAt = performance.now() + STALL_MS
      else if (performance.now() > stalledAt) this.#stalledState = state
      state = next
    }
    return state
  }

  // The data file's size is read on both sides of the log's, since every commit grows it while the
  // log is in use. A log of just a header needs its content to tell one commit from the next.
  #state(): string {
    const before = this.data.size()
    const logBytes = pendingLogBytes(this.index.logPath)
    const log = logBytes === 0 ? 'idle' : `log ${logBytes} ${this.#shortLog(logBytes)}`
    return `${before} ${log} ${this.data.size()}`
  }

  #shortLog(size: number): string {
    try {
      return size < 64 ? readFileSync(this.index.logPath, 'hex') : ''
    } catch {
      return '' // Removed since, or unreadable: loading the index will say which.
    }
  }
}
