import { createRequire } from 'node:module'
import { sha512Half } from '../bytes/hash.js'
import { toHex } from '../bytes/hex.js'
import { keylet } from '../protocol/keylet.js'
import { ledgerTimeOf } from '../protocol/time.js'
import { reservesOf } from '../queries/reserve.js'
import { HASH } from './params.js'
import type { Request } from './request.js'
import type { Result } from './result.js'

const DROPS_PER_UNIT = 1e6

/** What is true of a database: its ledgers, and that there is no network behind them. */
export function serverInfo({ source }: Request): Result {
  const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string }
  const ledger = source.ledger()
  const { close_time } = ledger.header
  const fees = ledger.get(keylet.fees(), 'FeeSettings')?.json
  const reserves = fees && reservesOf(ledger)
  const units = (drops: bigint | undefined) =>
    drops === undefined ? undefined : Number(drops) / DROPS_PER_UNIT
  return {
    info: {
      build_version: `xrpl-shamap-${version}`,
      load_factor: 1,
      peers: 0,
      server_state: 'disconnected',
      uptime: Math.floor(process.uptime()),
      validated_ledger: {
        age: close_time && Math.max(0, Math.floor(ledgerTimeOf(new Date()) - close_time)),
        base_fee_xrp: units(fees && BigInt(fees.BaseFeeDrops ?? `0x${fees.BaseFee ?? 0}`)),
        hash: ledger.hash,
        reserve_base_xrp: units(reserves?.base),
        reserve_inc_xrp: units(reserves?.increment),
        seq: ledger.sequence,
      },
    },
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
