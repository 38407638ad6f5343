import { readFileSync } from 'node:fs'

/** What one store may hold on one thread. */
export interface Limits {
  readonly openFiles: number
  readonly indexBytes: number
  readonly filterBytes: number
}

const MIN_OPEN_FILES = 512
const MAX_OPEN_FILES = 8192
// Eight worker threads, the main one, and the rest of the program.
const SHARES = 10

/**
 * How many tables to keep open, given the text of Linux's /proc/self/limits. Lookups hit tables at
 * random, so a store with more tables than this reopens one for most nodes.
 */
export function openFilesWithin(limits: string): number {
  const allowed = Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? 0)
  return Math.max(MIN_OPEN_FILES, Math.min(MAX_OPEN_FILES, Math.floor(allowed / SHARES)))
}

function processLimits(): string {
  try {
    return readFileSync('/proc/self/limits', 'utf8')
  } catch {
    return ''
  }
}

export const LIMITS: Limits = {
  openFiles: openFilesWithin(processLimits()),
  indexBytes: 48 * 1024 * 1024,
  filterBytes: 32 * 1024 * 1024,
}

interface Holding {
  readonly cost: number
  readonly release: () => void
}

/**
 * Releases the oldest holdings to make room for new ones. Lookups are by hash and so spread evenly:
 * tracking use would cost time and keep nothing better.
 */
export class Budget {
  #spent = 0
  #queue: Holding[] = []
  /** The older holdings, oldest last. */
  #leaving: Holding[] = []

  constructor(private limit: number) {}

  hold(cost: number, release: () => void): void {
    this.#shrinkTo(this.limit - cost)
    this.#queue.push({ cost, release })
    this.#spent += cost
  }

  /** Gives up half of what is held, for good, and says whether that was anything. */
  halve(): boolean {
    if (this.#spent === 0) return false
    this.limit = Math.floor(this.#spent / 2)
    this.#shrinkTo(this.limit)
    return true
  }

  #shrinkTo(limit: number): void {
    while (this.#spent > limit) {
      if (this.#leaving.length === 0) [this.#leaving, this.#queue] = [this.#queue.reverse(), []]
      const oldest = this.#leaving.pop()
      if (!oldest) return
      this.#spent -= oldest.cost
      oldest.release()
    }
  }
}

/** The budgets that the tables of a store share. */
export interface Budgets {
  readonly files: Budget
  readonly indexes: Budget
  /** Filters are never evicted: reading one again costs more than it would save. */
  filterBytesLeft: number
}

export const budgetsOf = (limits: Limits): Budgets => ({
  files: new Budget(limits.openFiles),
  indexes: new Budget(limits.indexBytes),
  filterBytesLeft: limits.filterBytes,
})
