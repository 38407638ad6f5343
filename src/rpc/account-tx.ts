import type { Steps } from '../base/stream.js'
import { extentOf, joinRuns, type LedgerRun, runsText } from '../ledger/runs.js'
import { claimedRuns } from '../ledger/span/claims.js'
import type { Place } from '../ledger/span/options.js'
import { SpanReader } from '../ledger/span/reader.js'
import { TRANSACTION_ROWS } from '../ledger/span/rules.js'
import type { Coverage } from '../ledger/span/span.js'
import type { JsonObject } from '../protocol/json.js'
import type { Transaction } from '../protocol/transaction.js'
import { invalidParams, RpcError } from './errors.js'
import { historyFilter } from './history-filter.js'
import { type Form, integer, MAX_UINT32, OBJECT, Params, UINT32 } from './params.js'
import type { Request } from './request.js'
import { type Items, List, type Result } from './result.js'
import { readableRuns } from './server-info.js'
import { blobsOf, explainedMeta, placedFields, settingOf } from './transactions.js'

const SIGNED = integer(-(2 ** 31))

/** A sequence, or a negative number for no bound. A server also takes either as text. */
const END_OF_RANGE: Form<number> = {
  name: 'a sequence, or -1',
  read: (value) => SIGNED.read(typeof value === 'string' && /^-?\d+$/.test(value) ? +value : value),
}

// Without transaction.db ledgers are read whole. After so many a page ends, however short it is.
const MAX_SCANNED = 5000
// Nor does a page go on after a filter has passed over this many transactions.
const MAX_PASSED_OVER = 5000
const PAUSES_PER_CHECK = 100

/**
 * The ledgers to look in. As on a server they have no gap, so that the range in the reply is one
 * whose history is whole: the run that `start` lies in, or else the newest that the request reaches.
 */
function* rangeIn(request: Request, account: string, start: Place | undefined): Steps<LedgerRun> {
  const { source, version } = request
  const [min = -1, max = -1] = ['min', 'max'].map((end) =>
    request.optional(`ledger_index_${end}`, END_OF_RANGE),
  )
  const hasRange = request.has('ledger_index_min') || request.has('ledger_index_max')
  if (request.namesLedger && !hasRange)
    return { from: request.ledger.sequence, to: request.ledger.sequence }
  if (request.namesLedger && version > 1)
    throw invalidParams('Give one ledger or a range, not both.')

  const listed = yield* readableRuns(source)
  const newest = listed.at(-1)?.to ?? 0
  const claimed = claimedRuns(source.database.finder.catalog, [account])
    .filter(({ from }) => from <= newest)
    .map(({ from, to }) => ({ from, to: Math.min(to, newest) }))
  const runs = joinRuns([...listed, ...claimed])
  const run = start
    ? runs.find(({ from, to }) => from <= start.ledger && start.ledger <= to)
    : (runs.findLast(({ from }) => max < 0 || from <= max) ?? runs.at(0))
  // A running server may have deleted it since the last page. To go on would skip history.
  if (!run) throw new RpcError('lgrNotFound', 'The ledger to go on from is not in this database.')
  const { from: first, to: last } = run
  const stored = `The nearest ledgers that this database has without a gap are ${first} to ${last}.`
  if (version > 1 && (max > last || (min > 0 && min < first)))
    throw new RpcError('lgrIdxMalformed', stored)
  const [from, to] = [Math.max(first, min), max < 0 ? last : Math.min(last, max)]
  if (from <= to) return { from, to }
  throw new RpcError(
    version > 1 ? 'invalidLgrRange' : 'lgrIdxsInvalid',
    `The range is empty. ${stored}`,
  )
}

function startIn(request: Request): Place | undefined {
  const marker = request.optional('marker', OBJECT)
  if (!marker) return undefined
  const fields = new Params(marker)
  if (fields.flag('delegate') !== request.has('delegate')) {
    throw invalidParams("Field 'delegate' must be given for every page, or for none.")
  }
  return { ledger: fields.required('ledger', UINT32), index: fields.required('seq', UINT32) }
}

/** The marker is the place of the first transaction that is not on the page. */
export function* accountTx(request: Request): Steps<Result> {
  const { source, version } = request
  const [binary, forward] = ['binary', 'forward'].map((name) => request.flag(name, version > 1))
  const limit = request.limit(200)
  const account = request.address('account')
  const filter = historyFilter(request, account)
  const start = startIn(request)
  const ledgers = yield* rangeIn(request, account, start)

  function itemOf(transaction: Transaction): JsonObject {
    const ledger_index = transaction.ledgerSequence
    if (binary) return { ledger_index, ...blobsOf(transaction, version), validated: true }
    const [meta, fields] = [explainedMeta(transaction), placedFields(transaction, version)]
    return version > 1
      ? { ...settingOf(transaction, source.ledger(ledger_index)), meta, tx_json: fields }
      : { meta, tx: fields, validated: true }
  }

  function* transactions(): Items {
    const span =
      ledgers.from === ledgers.to && request.namesLedger
        ? { ledger: request.ledger.hash }
        : { ledgers }
    const most = limit + 1 + (filter ? MAX_PASSED_OVER : 0)
    const options = { account, ...span, start, reverse: !forward, limit: most, onNotice() {} }
    const reader = new SpanReader(source.database, TRANSACTION_ROWS, options)
    let [count, passedOver, pauses] = [0, 0, 0]
    let marker: JsonObject | undefined
    for (const transaction of reader.rows()) {
      const isWanted = transaction && (filter?.(transaction) ?? true)
      if (transaction && (isWanted ? count++ === limit : passedOver++ === MAX_PASSED_OVER))
        marker = { ledger: transaction.ledgerSequence, seq: transaction.index }
      if (!transaction && ++pauses % PAUSES_PER_CHECK === 0)
        marker = afterLongScan(reader.coverage, ledgers, forward)
      if (marker) break
      yield isWanted ? itemOf(transaction) : undefined
    }
    if (marker && request.has('delegate')) marker.delegate = true
    // Among very many ledgers, a gap shows only when it is reached.
    const { absent } = reader.coverage
    if (absent.length === 0) return { marker }
    throw new RpcError(
      'lgrNotFound',
      `This database lacks ledgers ${runsText(absent)}. Ask for a range without them.`,
    )
  }

  return {
    account,
    ledger_index_max: ledgers.to,
    ledger_index_min: ledgers.from,
    limit,
    validated: true,
    transactions: new List(transactions()),
  }
}

/** The marker of the first ledger that is yet to be read, if enough have been. */
function afterLongScan(
  { scanned, indexed }: Coverage,
  range: LedgerRun,
  forward: boolean,
): JsonObject | undefined {
  if (scanned.reduce((sum, { from, to }) => sum + to - from + 1, 0) < MAX_SCANNED) return undefined
  const read = extentOf([...scanned, ...indexed]) as LedgerRun
  const ledger = forward ? read.to + 1 : read.from - 1
  if (ledger < range.from || ledger > range.to) return undefined
  return { ledger, seq: forward ? 0 : MAX_UINT32 }
}
