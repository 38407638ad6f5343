import { invalid } from '../base/errors.js'
import type { Progress } from '../base/progress.js'

/** Bounds a search that has to look in one ledger after another. */
export interface SearchOptions {
  /** How many ledgers to look in, without a find, before giving up. Default: 20,000. */
  readonly maxLedgers?: number
  /** Called for each ledger. Throw to stop the search. */
  readonly onProgress?: (progress: Progress) => void
}

/** About a day of mainnet. */
export const DEFAULT_MAX_LEDGERS = 20_000

export function checkMaxLedgers(count = DEFAULT_MAX_LEDGERS): number {
  if (count >= 1) return count
  throw invalid(`A search must cover 1 ledger or more, not ${count}.`)
}
