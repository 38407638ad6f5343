// An endpoint's headers and ledgers, each checked against its own hashes as it arrives.
import { NotFoundError, ShamapError, StoreError } from '../../../base/errors.js'
import { fromHex, HASH_BYTES, isHash, isHex, toHex } from '../../../bytes/hex.js'
import { keptBytes } from '../../../ledger/entries.js'
import type { Definitions } from '../../../protocol/definitions.js'
import { Unencodable } from '../../../protocol/encode-value.js'
import { type CompleteHeader, isComplete } from '../../../protocol/header.js'
import { isJsonObject, type JsonObject, type JsonValue, objectIn } from '../../../protocol/json.js'
import { Transaction } from '../../../protocol/transaction.js'
import type { Leaf, LeafChange } from '../../history-writer.js'
import { transactionRootOf } from '../../transaction-root.js'
import { claimsOf, headerOf } from '../header.js'
import { transactionItem } from '../items.js'
import { Refusal, type Server } from './server.js'

export interface RemoteLedger {
  readonly header: CompleteHeader
  readonly transactions: readonly Leaf[]
  /** What Clio says that it changed. Nothing has checked this. */
  readonly diff?: readonly LeafChange[]
}

/** One address may lead to many servers, so a wrong reply may be followed by a right one. */
export const TRIES = 3
const RETRY_MS = 100

/** What is wrong with a reply, in words that follow the endpoint's name. */
export class WrongReply extends Error {}

export class Remote {
  #diffRefusals = 0

  constructor(
    readonly server: Server,
    /** They may change once the endpoint has named its network. */
    public definitions: Definitions,
    /** False lets a ledger pass though some of its transactions are lost. */
    private readonly needsTransactions = true,
  ) {}

  get name(): string {
    return this.server.name
  }

  /** A ledger's header by sequence or hash, or the newest validated. Undefined if it is not there. */
  header(which?: number | string): Promise<CompleteHeader | undefined> {
    const named =
      typeof which === 'string' ? { ledger_hash: which } : { ledger_index: which ?? 'validated' }
    return this.untilRight(async () => {
      const reply = await this.server.ask('ledger', { ...named, binary: true })
      return reply && this.#headerIn(reply, which)
    })
  }

  /** Undefined if the endpoint lacks it. */
  ledger(sequence: number, wantsDiff = false): Promise<RemoteLedger | undefined> {
    return this.untilRight(async () => {
      const reply = await this.#askLedger(sequence, wantsDiff)
      if (!reply) return undefined
      const header = this.#headerIn(reply, sequence)
      const { transactions: listed = [], diff } = objectIn(reply.ledger)
      const transactions = (Array.isArray(listed) ? listed : []).map((json) =>
        this.leafOf(json, sequence),
      )
      if (this.needsTransactions && transactionRootOf(transactions) !== header.transaction_hash) {
        throw new WrongReply(
          `sent transactions of ledger ${sequence} that do not give its transaction_hash, so it ` +
            'has lost or altered some',
        )
      }
      return { header, transactions, diff: changesIn(diff) }
    })
  }

  transactionsOf({ header, transactions }: RemoteLedger): Transaction[] {
    return transactions.map(
      ([id, leaf]) => new Transaction(toHex(id), leaf, header.ledger_index, this.definitions),
    )
  }

  /** The leaf of a transaction in a reply. */
  leafOf(json: JsonValue, sequence: number): Leaf {
    const read = () => isJsonObject(json) && transactionItem(json, this.definitions)
    const { item } = orWrong(read, `sent a transaction of ledger ${sequence} that cannot be read`)
    const kept = keptBytes(item)
    return [kept.subarray(0, HASH_BYTES), kept.subarray(HASH_BYTES)]
  }

  /** Asks again while `ask` throws a `WrongReply`, but not for long. */
  async untilRight<Result>(ask: () => Promise<Result>): Promise<Result> {
    for (let tries = 1; ; tries++) {
      try {
        return await ask()
      } catch (error) {
        if (!(error instanceof WrongReply)) throw error
        if (tries === TRIES) throw this.wrong(error.message)
        this.server.throttle.pause(RETRY_MS)
      }
    }
  }

  wrong(problem: string): StoreError {
    return new StoreError(
      'DUMP_ALTERED',
      `${this.name} ${problem}. None of that was stored. Use another endpoint.`,
    )
  }

  async #askLedger(sequence: number, wantsDiff: boolean): Promise<JsonObject | undefined> {
    const params = { ledger_index: sequence, transactions: true, expand: true, binary: true }
    if (!wantsDiff || this.#diffRefusals >= TRIES) return this.server.ask('ledger', params)
    try {
      // rippled ignores `diff`.
      const reply = await this.server.call('ledger', { ...params, diff: true })
      this.#diffRefusals = 0
      return reply
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof NotFoundError)) throw error
      const reply = await this.server.ask('ledger', params)
      if (reply) this.#diffRefusals++
      return reply
    }
  }

  #headerIn(reply: JsonObject, which: number | string | undefined): CompleteHeader {
    const ledger = which === undefined ? 'its newest ledger' : `ledger ${which}`
    const header = orWrong(() => {
      const found = headerOf(claimsOf(reply, this.name), this.name)
      return !Array.isArray(found) && isComplete(found) && found
    }, `sent a header of ${ledger} that is not whole, or does not give its hash`)
    if (which !== undefined && which !== header.ledger_index && which !== header.ledger_hash) {
      throw new WrongReply(`sent ledger ${header.ledger_index} when it was asked for ${ledger}`)
    }
    // Whoever names a hash has their own reason to trust it.
    if (reply.validated === true || typeof which === 'string') return header
    throw new WrongReply(`has not validated ${ledger}`)
  }
}

function orWrong<Result>(read: () => Result | false | undefined, problem: string): Result {
  try {
    const result = read()
    if (result) return result
  } catch (error) {
    if (!(error instanceof ShamapError || error instanceof Unencodable)) throw error
  }
  throw new WrongReply(problem)
}

export const isBytes = (hex: JsonValue | undefined): hex is string =>
  typeof hex === 'string' && isHex(hex)

/** Undefined unless the reply has a diff that can be read. Clio's first ledger has an empty one. */
function changesIn(diff: JsonValue | undefined): LeafChange[] | undefined {
  if (!Array.isArray(diff) || diff.length === 0) return undefined
  const changes = new Map<string, LeafChange>()
  for (const item of diff) {
    const { object_id: key, object } = objectIn(item)
    if (!isHash(key) || (object !== '' && !isBytes(object))) return undefined
    changes.set(key.toUpperCase(), [fromHex(key), object ? fromHex(object) : undefined])
  }
  return [...changes.values()]
}
