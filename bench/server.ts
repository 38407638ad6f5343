interface Reply {
  readonly result?: { state?: unknown[]; marker?: string; error?: string }
}

/** Pages `ledger_data` as JSON from a server that has loaded the ledger. */
export async function pageServer(url: string, ledgerHash: string) {
  const startedAt = performance.now()
  let entries = 0
  let marker: string | undefined
  do {
    // An admin connection honours the large limit.
    const params = [{ ledger_hash: ledgerHash, limit: 10_000, marker }]
    const body = JSON.stringify({ method: 'ledger_data', params })
    const { result } = (await (await fetch(url, { method: 'POST', body })).json()) as Reply
    if (!result?.state) throw new Error(`${url} answered ${result?.error ?? 'without a state'}`)
    entries += result.state.length
    marker = result.marker
  } while (marker)
  return { entries, seconds: (performance.now() - startedAt) / 1000 }
}
