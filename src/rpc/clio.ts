// What Clio, the server behind the large public endpoints, adds to the methods of xrpld.
import { toHex } from '../bytes/hex.js'
import type { Ledger } from '../ledger/ledger.js'
import { ledgerTimeOf } from '../protocol/time.js'
import { isLedgerAbsent, RpcError } from './errors.js'
import type { Form } from './params.js'
import type { Request } from './request.js'
import type { Items, Result } from './result.js'

const DATE: Form<Date> = {
  name: 'a time in UTC, such as 2025-06-30T12:00:00Z',
  read(value) {
    if (typeof value !== 'string' || !/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/.test(value)) return
    const date = new Date(value)
    // Date takes 30 February for a day in March.
    return date.getUTCDate() === Number(value.slice(8, 10)) ? date : undefined
  },
}

/** The last ledger that had closed by `date`, or else the newest. */
export function ledgerIndex(request: Request): Result {
  const date = request.optional('date', DATE)
  const { header, hash, sequence } = date ? lastClosedBy(request, date) : request.source.ledger()
  return {
    closed: header.close_time_iso,
    ledger_hash: hash,
    ledger_index: sequence,
    validated: true,
  }
}

function lastClosedBy({ source }: Request, date: Date): Ledger {
  const { database } = source
  const newest = source.ledger()
  const [found] = database.ledgers({ to: date, reverse: true }) as Iterable<Ledger | undefined>
  if (!found) throw new RpcError('lgrNotFound', 'No ledger in this database had closed by then.')
  if (found.sequence >= newest.sequence) return newest
  const next = found.sequence + 1
  const isFollowed = [...database.ledgers({ from: next, to: next })].length > 0
  if (isFollowed || found.header.close_time === ledgerTimeOf(date)) return found
  throw new RpcError(
    'lgrNotFound',
    `That time falls in a gap: this database has ledger ${found.sequence}, but not ${next}.`,
  )
}

/** The entries that a ledger changed, as they then stood. A deleted one is the empty string. */
export function* ledgerDiff(request: Request, binary: boolean): Items {
  const { ledger } = request
  for (const { key, after } of parentWithState(request).diff(ledger)) {
    const object = after && (binary ? toHex(after.bytes) : after.json)
    yield { object: object ?? '', object_id: key }
  }
}

// Clio gives its first ledger an empty diff, which reads as if nothing had changed.
function parentWithState({ source, ledger }: Request): Ledger {
  try {
    const parent = source.ledger(ledger.header.parent_hash ?? ledger.sequence - 1)
    if (parent.hasState()) return parent
  } catch (error) {
    if (!isLedgerAbsent(error)) throw error
  }
  throw new RpcError(
    'lgrNotFound',
    `The diff of ledger ${ledger.sequence} needs the state of the ledger before it, which is not in this database.`,
  )
}
