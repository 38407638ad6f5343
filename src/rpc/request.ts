import { bulkView } from '../ledger/bulk-view.js'
import type { Database } from '../ledger/database.js'
import type { Ledger } from '../ledger/ledger.js'
import type { JsonObject } from '../protocol/json.js'
import type { Network } from '../protocol/network.js'
import type { BulkView } from '../queries/read-view.js'
import { invalidParams, RpcError } from './errors.js'
import { type Form, HASH, integer, Params, UINT32 } from './params.js'

/** The most entries or transactions that one request reads for its list. */
export const MAX_ITEMS = 100_000

/** What a request is answered from. */
export interface Source {
  readonly database: Database
  /** A ledger by sequence or hash, or else the newest. */
  ledger(spec?: number | string): Ledger
  /** Set when the ledgers after this sequence are to be treated as not yet closed. */
  readonly last?: number
  /** Lists come whole, however long, for a caller that streams them. */
  readonly isUnpaged?: boolean
}

const NEWEST = 'newest'
// A server refuses "open", but xrpl-py sent it until 2025.
const NAMES_OF_NEWEST = new Set<unknown>(['validated', 'closed', 'current', 'open', ''])

const LEDGER_INDEX: Form<number | typeof NEWEST> = {
  name: 'a sequence, "validated", "closed" or "current"',
  read: (value) => (NAMES_OF_NEWEST.has(value) ? NEWEST : UINT32.read(value)),
}

// The oldest way to name a ledger.
const LEDGER: Form<number | string> = {
  name: `a hash, or ${LEDGER_INDEX.name}`,
  read: (value) => HASH.read(value) ?? LEDGER_INDEX.read(value),
}

const LIMIT = integer(1)

const views = new WeakMap<Ledger, BulkView>()

/** The parameters of one call, and the ledger that they name. */
export class Request extends Params {
  readonly version: 1 | 2
  #ledger: Ledger | undefined

  constructor(
    readonly source: Source,
    values: JsonObject,
  ) {
    super(values)
    const { api_version = 1 } = values
    if (api_version !== 1 && api_version !== 2) {
      throw new RpcError('invalid_API_version', "Field 'api_version' must be 1 or 2.")
    }
    this.version = api_version
  }

  /** What the network calls its own currency. */
  get native(): string {
    return this.source.database.definitions.nativeCurrency
  }

  get network(): Network {
    return this.source.database.definitions.network
  }

  get namesLedger(): boolean {
    return this.has('ledger_index') || this.has('ledger_hash') || this.has('ledger')
  }

  /** Whether it names the ledger that a server would still have open. */
  get namesCurrent(): boolean {
    return (this.values.ledger_index ?? this.values.ledger) === 'current'
  }

  /** Whether `queue` is on. A server allows that only for the ledger that it calls `current`. */
  wantsQueue(isStrict = false): boolean {
    if (!this.flag('queue', isStrict)) return false
    const { ledger, ledger_hash, ledger_index = ledger ?? 'current' } = this.values
    if (ledger_hash === undefined && (ledger_index === 'current' || ledger_index === ''))
      return true
    throw invalidParams(`Field 'queue' goes only with the ledger "current".`)
  }

  get ledger(): Ledger {
    return (this.#ledger ??= this.source.ledger(this.#ledgerSpec()))
  }

  /** The same ledger, for looking entries up. */
  get view(): BulkView {
    const { ledger } = this
    let view = views.get(ledger)
    // A command makes one request, which may need only a few entries.
    if (!view) views.set(ledger, (view = bulkView(ledger, this.source.isUnpaged ? undefined : 0)))
    return view
  }

  /** The members that say which ledger a result is of. */
  get place(): { ledger_hash: string; ledger_index: number; validated: true } {
    return { ledger_hash: this.ledger.hash, ledger_index: this.ledger.sequence, validated: true }
  }

  /** The length of a page. One that is cut to `MAX_ITEMS` has a marker like any other. */
  limit(byDefault: number): number {
    if (this.source.isUnpaged) return Number(this.values.limit ?? Infinity)
    const given = this.values.limit === null ? undefined : this.optional('limit', LIMIT)
    return Math.min(given ?? byDefault, MAX_ITEMS)
  }

  #ledgerSpec(): number | string | undefined {
    const hash = this.optional('ledger_hash', HASH)
    const index = this.optional('ledger_index', LEDGER_INDEX)
    const either = this.optional('ledger', LEDGER)
    // xrpl.js adds "validated" even when its caller has named the ledger by hash.
    const isIndexIdle = hash !== undefined && this.values.ledger_index === 'validated'
    const specs = [hash, isIndexIdle ? undefined : index, either].filter((s) => s !== undefined)
    if (specs.length > 1) throw invalidParams("Give only one of 'ledger_hash' and 'ledger_index'.")
    return specs[0] === NEWEST ? undefined : specs[0]
  }
}

/** A request about a ledger that is already open, whose lists come whole. */
export function unpagedRequest(database: Database, ledger: Ledger, values: JsonObject): Request {
  return new Request({ database, ledger: () => ledger, isUnpaged: true }, values)
}
