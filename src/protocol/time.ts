// Ledger times are seconds since 2000-01-01 UTC.
const EPOCH_SECONDS = 946_684_800

export function isoTime(ledgerTime: number): string {
  return new Date((ledgerTime + EPOCH_SECONDS) * 1000).toISOString().replace('.000', '')
}

export function ledgerTimeOf(date: Date): number {
  return date.getTime() / 1000 - EPOCH_SECONDS
}
