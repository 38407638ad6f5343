import { packageVersion } from '../base/process.js'
import type { Steps } from '../base/steps.js'
import { sha512Half } from '../bytes/hash.js'
import { toHex } from '../bytes/hex.js'
import type { Ledger } from '../ledger/ledger.js'
import { type LedgerRun, serverRunsText } from '../ledger/runs.js'
import { keylet } from '../protocol/keylet.js'
import { ledgerTimeOf } from '../protocol/time.js'
import { reservesOf } from '../queries/rules.js'
import { errorResult } from './errors.js'
import { HASH } from './params.js'
import type { Request, Source } from './request.js'
import type { Result } from './result.js'

const DROPS_PER_UNIT = 1e6

/** The listed ledgers up to the newest that can be read. Where gaps are not counted, one run. */
export function* readableRuns(source: Source): Steps<LedgerRun[]> {
  const listed = yield* source.database.finder.inventorySteps()
  const newest = source.ledger().sequence
  return (listed?.runs ?? [{ from: listed?.first ?? newest, to: newest }])
    .map(({ from, to }) => ({ from, to: Math.min(to, newest) }))
    .filter(({ from, to }) => from <= to)
}

/** What is true of a database: its ledgers, and that there is no network behind them. */
export function* serverInfo({ source }: Request): Steps<Result> {
  const hasLedger = canReadNewest(source)
  return {
    info: {
      build_version: `xrpl-shamap-${packageVersion()}`,
      complete_ledgers: serverRunsText(hasLedger ? yield* readableRuns(source) : []),
      load_factor: 1,
      network_id: source.database.finder.context.networkId,
      peers: 0,
      server_state: 'disconnected',
      uptime: Math.floor(process.uptime()),
      validated_ledger: hasLedger ? summaryOf(source.ledger()) : undefined,
    },
  }
}

// Clients call server_info on connecting, so it must answer even if no ledger has its state. They
// may still want a ledger's transactions, or name a ledger by its hash.
function canReadNewest(source: Source): boolean {
  try {
    return Boolean(source.ledger())
  } catch (error) {
    if (errorResult(error).error === 'lgrNotFound') return false
    throw error
  }
}

function summaryOf(ledger: Ledger): Result {
  const { close_time } = ledger.header
  const fees = ledger.get(keylet.fees(), 'FeeSettings')?.json
  const reserves = fees && reservesOf(ledger)
  const units = (drops: bigint | undefined) =>
    drops === undefined ? undefined : Number(drops) / DROPS_PER_UNIT
  return {
    age: close_time && Math.max(0, Math.floor(ledgerTimeOf(new Date()) - close_time)),
    base_fee_xrp: units(fees && BigInt(fees.BaseFeeDrops ?? `0x${fees.BaseFee ?? 0}`)),
    hash: ledger.hash,
    reserve_base_xrp: units(reserves?.base),
    reserve_inc_xrp: units(reserves?.increment),
    seq: ledger.sequence,
  }
}

/** The definitions that entries are decoded with. A client that sends their hash gets only that. */
export function serverDefinitions(request: Request): Result {
  const { source } = request.source.database.definitions
  // Definitions that came from a server's reply bring its other members along.
  const parts = Object.entries(source).filter(([name]) =>
    /^[A-Z_]+$|^native_currency_code$/.test(name),
  )
  const hash =
    HASH.read((source as { hash?: string }).hash) ??
    toHex(sha512Half(new TextEncoder().encode(JSON.stringify(parts))))
  return request.optional('hash', HASH) === hash ? { hash } : { ...Object.fromEntries(parts), hash }
}
