// The ledgers that a server answers from.
import { NotYet } from '../base/waiting.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import { RpcError } from '../rpc/errors.js'
import type { Source } from '../rpc/request.js'

// An outcome is kept for this many times as long as it took to find, within these bounds.
const KEPT_PER_COST = 50
const [MIN_KEPT_MS, MAX_KEPT_MS] = [20, 1000]
const MAX_LEDGERS_KEPT = 256

/**
 * Finding a ledger costs more than most requests, and failing to can cost far more. So each outcome
 * is kept for a moment, which is longer the more it cost, and then found again to follow a server.
 */
export function sourceOf(database: Database): Source {
  const kept = new Map<
    number | string | undefined,
    { ledger?: Ledger; error?: unknown; until: number }
  >()
  function find(spec: number | string | undefined) {
    const start = performance.now()
    const outcome: { ledger?: Ledger; error?: unknown } = {}
    try {
      outcome.ledger = spec === undefined ? database.finder.newest() : database.ledger(spec)
    } catch (error) {
      // That a named ledger is absent is not kept: a running server may be about to store it.
      if (spec !== undefined || error instanceof NotYet) throw error
      outcome.error = error
    }
    const end = performance.now()
    const keptMs = Math.min(MAX_KEPT_MS, Math.max(MIN_KEPT_MS, KEPT_PER_COST * (end - start)))
    const found = { ...outcome, until: end + keptMs }
    if (kept.size >= MAX_LEDGERS_KEPT) kept.clear()
    kept.set(spec, found)
    return found
  }
  return {
    database,
    ledger(spec) {
      const known = kept.get(spec)
      const { ledger, error } = known && performance.now() < known.until ? known : find(spec)
      if (ledger) return ledger
      throw error
    },
  }
}

/** The source as it stood when `newest` had just been validated. */
export function endingAt(source: Source, newest: Ledger): Source {
  const last = newest.sequence
  return {
    database: source.database,
    last,
    ledger(spec) {
      const ledger = spec === undefined || spec === last ? newest : source.ledger(spec)
      if (ledger.sequence <= last) return ledger
      throw new RpcError('lgrNotFound', `Only the ledgers up to ${last} are being served.`)
    },
  }
}
