import { encodeNodePublic } from 'ripple-address-codec'
import { packageVersion } from '../base/process.js'
import type { Steps } from '../base/stream.js'
import { sha512Half } from '../bytes/hash.js'
import { toHex } from '../bytes/hex.js'
import type { Ledger } from '../ledger/ledger.js'
import { type LedgerRun, serverRunsText } from '../ledger/runs.js'
import { oldestReadable } from '../ledger/span/readable.js'
import { keylet } from '../protocol/keylet.js'
import { ledgerTimeOf } from '../protocol/time.js'
import { reservesOf } from '../queries/rules.js'
import { isLedgerAbsent, RpcError } from './errors.js'
import { HASH } from './params.js'
import type { Request, Source } from './request.js'
import { humanTime, type Result } from './result.js'

const DROPS_PER_UNIT = 1e6
/** In drops. Until the first fee vote no ledger recorded it. */
const EARLIEST_FEE = 10
/** The load factor, and the fee level, of an idle server. */
const NO_LOAD = 256
const STATE = 'disconnected'
const STATES = ['connected', STATE, 'full', 'syncing', 'tracking']
/** Has the form of a node's public key, and is nobody's. */
const NO_NODE_KEY = encodeNodePublic(Uint8Array.of(2, ...new Uint8Array(32)))

/** The listed ledgers, from the oldest to the newest that can be read. Where gaps are not counted, one run. */
export function* readableRuns(source: Source): Steps<LedgerRun[]> {
  const { finder } = source.database
  const listed = yield* finder.inventorySteps()
  const oldest = oldestReadable(finder, 'transactions')
  const newest = source.ledger().sequence
  return (listed?.runs ?? [{ from: listed?.first ?? newest, to: newest }])
    .map(({ from, to }) => ({ from: Math.max(from, oldest), to: Math.min(to, newest) }))
    .filter(({ from, to }) => from <= to)
}

/** The newest ledger, if there is one. Clients ask on connecting, so its absence is no error. */
function newestOf(source: Source): Ledger | undefined {
  try {
    return source.ledger()
  } catch (error) {
    if (isLedgerAbsent(error)) return undefined
    throw error
  }
}

/** In drops. Undefined without the ledger's state. */
function feesOf(ledger: Ledger): { fee: number; base: number; increment: number } | undefined {
  if (!ledger.hasState()) return undefined
  const fees = ledger.get(keylet.fees(), 'FeeSettings')?.json
  const { base, increment } = reservesOf(ledger)
  const fee = fees ? Number(fees.BaseFeeDrops ?? `0x${fees.BaseFee ?? 0}`) : EARLIEST_FEE
  return { fee, base: Number(base), increment: Number(increment) }
}

/**
 * What `server_info` and `server_state` share: the ledgers, and that there is no network behind
 * them. Typed clients such as xrpl4j refuse a reply that lacks any of a server's usual members.
 */
function* statusOf(source: Source, newest: Ledger | undefined): Steps<Result> {
  const duration_us = String(Math.floor(1e6 * process.uptime()))
  const stateOf = (name: string) =>
    name === STATE ? { duration_us, transitions: '1' } : { duration_us: '0', transitions: '0' }
  return {
    build_version: `xrpl-shamap-${packageVersion()}`,
    complete_ledgers: serverRunsText(newest ? yield* readableRuns(source) : []),
    io_latency_ms: 1,
    jq_trans_overflow: '0',
    network_id: source.database.finder.context.networkId,
    peer_disconnects: '0',
    peer_disconnects_resources: '0',
    peers: 0,
    pubkey_node: NO_NODE_KEY,
    server_state: STATE,
    server_state_duration_us: duration_us,
    state_accounting: Object.fromEntries(STATES.map((name) => [name, stateOf(name)])),
    time: humanTime(new Date().toISOString(), 6),
    uptime: Math.floor(process.uptime()),
    validation_quorum: 0,
  }
}

export function* serverInfo({ source }: Request): Steps<Result> {
  const newest = newestOf(source)
  const fees = newest && feesOf(newest)
  const closeTime = newest?.header.close_time
  return {
    info: {
      ...(yield* statusOf(source, newest)),
      hostid: 'xrpl-shamap',
      last_close: { converge_time_s: 0, proposers: 0 },
      load_factor: 1,
      validated_ledger: newest && {
        age: closeTime ? Math.max(0, Math.floor(ledgerTimeOf(new Date()) - closeTime)) : 0,
        base_fee_xrp: fees && fees.fee / DROPS_PER_UNIT,
        hash: newest.hash,
        reserve_base_xrp: fees && fees.base / DROPS_PER_UNIT,
        reserve_inc_xrp: fees && fees.increment / DROPS_PER_UNIT,
        seq: newest.sequence,
      },
    },
  }
}

/** The same for programs: in drops and whole numbers. */
export function* serverState({ source }: Request): Steps<Result> {
  const newest = newestOf(source)
  const fees = newest && feesOf(newest)
  return {
    state: {
      ...(yield* statusOf(source, newest)),
      last_close: { converge_time: 0, proposers: 0 },
      load_base: NO_LOAD,
      load_factor: NO_LOAD,
      load_factor_fee_escalation: NO_LOAD,
      load_factor_fee_queue: NO_LOAD,
      load_factor_fee_reference: NO_LOAD,
      load_factor_server: NO_LOAD,
      validated_ledger: newest && {
        base_fee: fees?.fee,
        close_time: newest.header.close_time,
        hash: newest.hash,
        reserve_base: fees?.base,
        reserve_inc: fees?.increment,
        seq: newest.sequence,
      },
    },
  }
}

/** A ledger as the stream `ledger` describes it. */
export function* ledgerSummary(source: Source, ledger: Ledger): Steps<Result> {
  const fees = feesOf(ledger)
  return {
    fee_base: fees?.fee,
    ledger_hash: ledger.hash,
    ledger_index: ledger.sequence,
    ledger_time: ledger.header.close_time,
    network_id: source.database.finder.context.networkId,
    reserve_base: fees?.base,
    reserve_inc: fees?.increment,
    validated_ledgers: serverRunsText(yield* readableRuns(source)),
  }
}

/** With nothing in the open ledger or the queue, every fee is the newest ledger's base fee. */
export function fee({ source }: Request): Result {
  const ledger = source.ledger()
  const drops = feesOf(ledger)?.fee.toString()
  if (drops === undefined) {
    throw new RpcError('notSupported', `No fee is stored for ledger ${ledger.sequence}.`)
  }
  const level = String(NO_LOAD)
  return {
    current_ledger_size: '0',
    current_queue_size: '0',
    drops: { base_fee: drops, median_fee: drops, minimum_fee: drops, open_ledger_fee: drops },
    expected_ledger_size: '1000',
    ledger_current_index: ledger.sequence,
    levels: {
      median_level: level,
      minimum_level: level,
      open_ledger_level: level,
      reference_level: level,
    },
    // Clients divide by this to see how full the queue is.
    max_queue_size: '2000',
  }
}

/** The versions of the API, which version 1 spells in another way. */
export const version = (request: Request): Result => ({
  version:
    request.version > 1 ? { first: 1, last: 2 } : { first: '1.0.0', good: '1.0.0', last: '1.0.0' },
})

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
