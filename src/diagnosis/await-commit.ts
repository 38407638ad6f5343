// A running server writes a ledger's row at once, and its nodes with the next commit, a second or so
// later. A check that came in between would call a healthy store damaged.
import { setTimeout } from 'node:timers/promises'
import { unlessDamaged } from '../base/errors.js'
import type { Listing } from '../ledger/catalog/catalog.js'
import { Ledger, type LedgerContext } from '../ledger/ledger.js'
import { hasTransactionRoot } from '../ledger/span/readable.js'
import { ledgerTimeOf } from '../protocol/time.js'

const JUST_CLOSED_SECONDS = 30
export const COMMIT_WAIT_MS = 2000

/** Waits for the next commit, if a server may still be writing its newest ledger. */
export async function awaitCommit(
  newest: Listing,
  context: LedgerContext,
  signal: AbortSignal | undefined,
): Promise<void> {
  const mayBeInWriting = unlessDamaged(() => {
    const ledger = new Ledger(newest.read(), context)
    if (ledger.record.withoutState) return false // No server wrote it.
    const age = ledgerTimeOf(new Date()) - (ledger.header.close_time ?? 0)
    if (Math.abs(age) < JUST_CLOSED_SECONDS) return true
    // Close times need not follow this machine's clock: a stand-alone server's run far ahead.
    return !(ledger.hasState() && hasTransactionRoot(ledger))
  })
  if (mayBeInWriting) await setTimeout(COMMIT_WAIT_MS, undefined, { signal })
}
