import { offsetKey, toHex, ZERO_HASH } from '../bytes/hex.js'
import { entriesOf } from '../ledger/entries.js'
import type { Ledger } from '../ledger/ledger.js'
import { typeFilter } from '../protocol/entry-type.js'
import { encodeHeader, isComplete } from '../protocol/header.js'
import type { JsonObject } from '../protocol/json.js'
import { estimateLeaves } from '../shamap/estimate.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import { ledgerDiff } from './clio.js'
import { RpcError } from './errors.js'
import { type Form, HASH, integer, TEXT } from './params.js'
import { MAX_ITEMS, type Request } from './request.js'
import { entryBinary, entryJson, humanTime, type Items, List, type Result } from './result.js'
import { selected } from './selectors.js'
import { transactionInLedger, transactionsByHash } from './transactions.js'

const NO_AGREED_TIME = 1

function headerJson({ header, definitions }: Ledger, version: number): JsonObject {
  const { close_time_iso, ...fields } = header
  return {
    ...fields,
    ...(header.close_time &&
      close_time_iso && {
        close_time_estimated: (header.close_flags ?? 0) & NO_AGREED_TIME ? true : undefined,
        close_time_human: humanTime(close_time_iso, 9),
        close_time_iso,
      }),
    ...(version === 1 &&
      definitions.network.hasOldHeaderNames && {
        accepted: true,
        hash: header.ledger_hash,
        seqNum: String(header.ledger_index),
        totalCoins: header.total_coins,
      }),
    closed: true,
    ledger_index: version > 1 ? header.ledger_index : String(header.ledger_index),
  }
}

function headerHex({ header, sequence }: Ledger): string {
  if (isComplete(header)) return toHex(encodeHeader(header), PREFIX_BYTES)
  throw new RpcError(
    'internal',
    `Ledger ${sequence} was imported without all of its header, which has no binary form.`,
  )
}

const headerOf = ({ ledger, version }: Request, binary: boolean): JsonObject =>
  binary ? { closed: true, ledger_data: headerHex(ledger) } : headerJson(ledger, version)

export const ledgerHeader = (request: Request): Result => ({
  ledger: headerJson(request.ledger, 1),
  ledger_data: headerHex(request.ledger),
  ...request.place,
})

export function ledgerClosed({ source }: Request): Result {
  const { hash, sequence } = source.ledger()
  return { ledger_hash: hash, ledger_index: sequence }
}

export const ledgerCurrent = ({ source }: Request): Result => ({
  ledger_current_index: source.ledger().sequence,
})

export function ledger(request: Request): Result {
  const flag = (name: string) => request.flag(name, true)
  const [full, binary, ownerFunds] = [flag('full'), flag('binary'), flag('owner_funds')]
  const [expand, accounts, transactions] = ['expand', 'accounts', 'transactions'].map(
    (name) => flag(name) || full,
  )
  // The parameter is only checked: a server leaves an empty queue out of this reply.
  request.wantsQueue(true)
  function* transactionItems(): Items {
    for (const transaction of transactionsByHash(request.ledger)) {
      yield expand
        ? transactionInLedger(request, transaction, { binary, ownerFunds })
        : transaction.hash
    }
  }
  const header = headerOf(request, binary)
  const contents = {
    accountState: accounts ? new List(wholeState(request, binary, expand)) : undefined,
    diff: flag('diff') ? new List(ledgerDiff(request, binary)) : undefined,
    transactions: transactions ? new List(transactionItems()) : undefined,
  }
  // The newest ledger stands in for the open one. xrpl-py insists that the reply look the part.
  if (request.namesCurrent) {
    const { hash, sequence } = request.ledger
    return {
      ledger_current_index: sequence,
      ledger_hash: hash,
      validated: false,
      ledger: { ...header, closed: false, ...contents },
    }
  }
  return {
    // When no ledger is named, a server describes its last closed one and its open one.
    ...(!request.namesLedger && { closed: { ledger: header }, open: { ledger: header } }),
    ...request.place,
    ledger: { ...header, ...contents },
  }
}

/** The state in key order, read in small batches: hundreds of requests may be doing the same. */
const stateFrom = ({ state, definitions }: Ledger, from = ZERO_HASH) =>
  entriesOf(state, definitions, { from }, true)

function* wholeState(request: Request, binary: boolean, expand: boolean): Items {
  const { ledger } = request
  const isWanted = typeFilter(request.optional('type', TEXT), ledger.definitions)
  const tooLarge = () =>
    new RpcError(
      'tooBusy',
      `A reply holds at most ${MAX_ITEMS} entries. Page this ledger with ledger_data.`,
    )
  // The estimate can be a little off, so it refuses only what is plainly too large.
  if (estimateLeaves(ledger.state) > 2 * MAX_ITEMS) throw tooLarge()
  let count = 0
  for (const entry of stateFrom(ledger)) {
    if (++count > MAX_ITEMS) throw tooLarge()
    if (!isWanted(entry.bytes, 0)) yield undefined
    else if (binary) yield { hash: entry.key, tx_blob: toHex(entry.bytes) }
    else yield expand ? entryJson(entry, ledger.definitions) : entry.key
  }
}

const STATE_MARKER: Form<string> = {
  name: 'the marker of an earlier reply',
  read: (value) => (value === '0' ? ZERO_HASH : HASH.read(value)),
}

export function ledgerData(request: Request): Result {
  const { ledger } = request
  const marker = request.optional('marker', STATE_MARKER)
  const binary = request.flag('binary', true)
  const given = request.optional('limit', integer(-(2 ** 31))) ?? -1
  const limit = given < 0 ? (binary ? 2048 : 256) : Math.min(given, MAX_ITEMS)
  const isWanted = typeFilter(request.optional('type', TEXT), ledger.definitions)
  function* state(): Items {
    const from = marker === undefined ? ZERO_HASH : offsetKey(marker, 1n)
    let count = 0
    for (const entry of from ? stateFrom(ledger, from) : []) {
      if (count++ === limit) return { marker: offsetKey(entry.key, -1n) }
      if (!isWanted(entry.bytes, 0)) yield undefined
      else yield binary ? entryBinary(entry) : entryJson(entry, ledger.definitions)
    }
  }
  return {
    ledger: marker === undefined ? headerOf(request, binary) : undefined,
    ...request.place,
    state: new List(state()),
  }
}

export function ledgerEntry(request: Request): Result {
  const { hash: ledger_hash, sequence: ledger_index, definitions } = request.ledger
  const { key: index, type } = selected(request)
  const binary = request.flag('binary')
  const entry = request.view.get(index)
  if (!entry && request.flag('include_deleted')) {
    throw new RpcError(
      'notSupported',
      `Ledger ${ledger_index} has no such entry, and Clio's 'include_deleted' is not served here. ` +
        `This command looks for it in earlier ledgers: shamap history DB ${index}`,
    )
  }
  if (!entry || (type && entry.type !== type)) {
    const members = { index, ...request.place }
    throw entry
      ? new RpcError(
          'unexpectedLedgerType',
          `That entry's type is ${entry.type}, not ${type}.`,
          members,
        )
      : new RpcError('entryNotFound', `Ledger ${ledger_index} has no such entry.`, members)
  }
  return binary
    ? { index, ledger_hash, ledger_index, node_binary: toHex(entry.bytes), validated: true }
    : { index, ledger_hash, ledger_index, node: entryJson(entry, definitions), validated: true }
}
