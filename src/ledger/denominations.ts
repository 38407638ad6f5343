// Finds the name and the scale of the assets that transactions move. Only an MPT's need a search.
import { ShamapError } from '../base/errors.js'
import {
  currencyDenomination,
  type Denominate,
  type Denomination,
  type Issuance,
  mptDenomination,
} from '../protocol/denomination.js'
import type { Asset } from '../protocol/json.js'
import { keylet } from '../protocol/keylet.js'
import { affectedNodes } from '../protocol/metadata.js'
import type { Transaction } from '../protocol/transaction.js'
import { MAX_SEQUENCE } from './catalog/catalog.js'
import type { Ledger } from './ledger.js'
import type { LedgerFinder } from './ledger-finder.js'

const MAX_REMEMBERED = 10_000
/** How many ledgers at each end of the database are tried for one with state. */
const MAX_TRIED = 256

function unlessLacking<Result>(read: () => Result): Result | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof ShamapError) return undefined
    throw error
  }
}

const issuanceIn = (ledger: Ledger | undefined, id: string): Issuance | undefined =>
  unlessLacking(() => ledger?.get(keylet.mptIssuance(id), 'MPTokenIssuance')?.json)

/**
 * An MPT's scale never changes, so any ledger that has its issuance will do. What one transaction
 * showed is not kept for the next: rows would then depend on how threads divide the ledgers.
 */
export class Denominations {
  readonly #known = new Map<string, Denomination>()
  #withState: Ledger[] | undefined
  #near:
    { readonly sequence: number; readonly found: Map<string, Issuance | undefined> } | undefined

  constructor(private readonly finder: LedgerFinder) {}

  readonly of: Denominate = (asset, transaction) =>
    this.at(asset, transaction.ledgerSequence, transaction)

  /** The denomination of an asset that was held or moved in a ledger. */
  at(asset: Asset, sequence: number, transaction?: Transaction): Denomination {
    const known = this.#remembered(asset)
    if (known.places !== undefined || !('mpt_issuance_id' in asset)) return known
    const id = asset.mpt_issuance_id
    const issuance = this.#around(sequence, id) ?? (transaction && changedBy(transaction, id))
    return mptDenomination(id, issuance)
  }

  #remembered(asset: Asset): Denomination {
    const key = 'currency' in asset ? asset.currency : asset.mpt_issuance_id
    let found = this.#known.get(key)
    if (found) return found
    if ('currency' in asset) {
      found = currencyDenomination(key, this.finder.context.definitions.nativeCurrency)
    } else {
      this.#withState ??= [true, false].flatMap((newest) => this.#firstWithState(newest) ?? [])
      const [newest, oldest] = this.#withState as (Ledger | undefined)[]
      found = mptDenomination(key, issuanceIn(newest, key) ?? issuanceIn(oldest, key))
    }
    if (this.#known.size >= MAX_REMEMBERED) this.#known.clear()
    this.#known.set(key, found)
    return found
  }

  #firstWithState(newestFirst: boolean): Ledger | undefined {
    return unlessLacking(() => {
      let tried = 0
      for (const listing of this.finder.catalog.between(0, MAX_SEQUENCE, newestFirst)) {
        const ledger = this.finder.open(listing)
        if (ledger.hasState()) return ledger
        if (++tried === MAX_TRIED) break
      }
      return undefined
    })
  }

  /** An issuance that has been destroyed since is in the ledger itself, or in its parent. */
  #around(sequence: number, id: string): Issuance | undefined {
    if (this.#near?.sequence !== sequence) this.#near = { sequence, found: new Map() }
    const { found } = this.#near
    const read = (at: number) => unlessLacking(() => issuanceIn(this.finder.bySequence(at), id))
    if (!found.has(id)) found.set(id, read(sequence) ?? read(sequence - 1))
    return found.get(id)
  }
}

function changedBy({ meta }: Transaction, id: string): Issuance | undefined {
  const key = keylet.mptIssuance(id)
  const node = affectedNodes(meta).find((each) => each.key === key)
  return node?.type === 'MPTokenIssuance' && node.fields.Issuer ? node.fields : undefined
}
