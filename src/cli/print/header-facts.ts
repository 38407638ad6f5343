import { display } from '../../protocol/display.js'
import type { LedgerHeader } from '../../protocol/header.js'
import type { Fact } from './table.js'

/** A ledger's header for people. */
export function headerFacts(header: LedgerHeader, nativeCurrency: string): Fact[] {
  const { total_coins } = header
  return [
    ['Ledger', header.ledger_index],
    ['Hash', header.ledger_hash],
    ['Closed', header.close_time_iso],
    ['Parent', header.parent_hash],
    ['State root', header.account_hash],
    ['Transaction root', header.transaction_hash],
    ['Total coins', total_coins && display.amount(total_coins, nativeCurrency)],
  ]
}
