// Ledger times are seconds since 2000-01-01 UTC.
const EPOCH_SECONDS = 946_684_800

// Rows come ledger by ledger, so most have the time of the one before.
let last = { ledgerTime: NaN, text: '' }

export function isoTime(ledgerTime: number): string {
  if (ledgerTime !== last.ledgerTime) {
    const text = new Date((ledgerTime + EPOCH_SECONDS) * 1000).toISOString().replace('.000', '')
    last = { ledgerTime, text }
  }
  return last.text
}

export function ledgerTimeOf(date: Date): number {
  return date.getTime() / 1000 - EPOCH_SECONDS
}
