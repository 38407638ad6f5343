// Finds the name and the scale of the assets that transactions move. Only an MPT's need a search.
import { unlessFailing } from '../base/errors.js'
import { assetText } from '../protocol/asset.js'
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
import { fetchHeader, type LedgerRecord, MAX_SEQUENCE } from './catalog/catalog.js'
import { Ledger, type LedgerContext } from './ledger.js'
import type { LedgerFinder } from './ledger-finder.js'

const MAX_REMEMBERED = 10_000
/** How many ledgers at each end of the database are tried for one with state. */
const MAX_TRIED = 256

/** Where any thread can look for an MPT's issuance. It survives structured cloning. */
export interface IssuanceSources {
  /** The newest and the oldest ledger whose state is stored. */
  readonly states: readonly LedgerRecord[]
  /** What an import without state has recorded, by MPT ID. */
  readonly recorded: Readonly<Record<string, Issuance | undefined>>
}

export function issuanceSourcesOf(finder: LedgerFinder): IssuanceSources {
  const firstWithState = (newestFirst: boolean) => {
    let tried = 0
    for (const listing of finder.catalog.between(0, MAX_SEQUENCE, newestFirst)) {
      const ledger = finder.open(listing)
      if (ledger.hasState()) return ledger.record
      if (++tried === MAX_TRIED) break
    }
    return undefined
  }
  const claims = unlessFailing(() => finder.catalog.accountSpans?.()) ?? []
  return {
    states: [true, false].flatMap((newest) => unlessFailing(() => firstWithState(newest)) ?? []),
    recorded: Object.fromEntries(claims.flatMap(({ issuances = {} }) => Object.entries(issuances))),
  }
}

function inSources({ states, recorded }: IssuanceSources, context: LedgerContext, id: string) {
  for (const record of states) {
    const issuance = issuanceIn(new Ledger(record, context), id)
    if (issuance) return issuance
  }
  return recorded[id]
}

/** Finds issuances where trades and statements do. It reads nothing until it is first asked. */
export function issuanceFinder(finder: LedgerFinder): (id: string) => Issuance | undefined {
  let sources: IssuanceSources | undefined
  return (id) => inSources((sources ??= issuanceSourcesOf(finder)), finder.context, id)
}

/**
 * An MPT's scale never changes, so any ledger that has its issuance will do. What one transaction
 * showed is not kept for the next: rows would then depend on how threads divide the ledgers.
 */
export class Denominations {
  readonly #known = new Map<string, Denomination>()

  constructor(
    private readonly context: LedgerContext,
    private readonly sources: IssuanceSources,
  ) {}

  /** For an asset that a ledger held or moved, perhaps in a certain transaction. */
  of(asset: Asset, ledger: () => Ledger, transaction?: Transaction): Denomination {
    const known = this.#remembered(asset)
    if (known.places !== undefined || !('mpt_issuance_id' in asset)) return known
    const id = asset.mpt_issuance_id
    const changed = transaction && changedBy(transaction, id)
    return mptDenomination(id, changed ?? unlessFailing(() => this.#around(ledger(), id)))
  }

  /** For the assets of one transaction. `onUnknown` hears of each MPT whose scale is not found. */
  in(transaction: Transaction, ledger: () => Ledger, onUnknown?: (id: string) => void): Denominate {
    return (asset) => {
      const found = this.of(asset, ledger, transaction)
      if (found.places === undefined) onUnknown?.(assetText(asset))
      return found
    }
  }

  #remembered(asset: Asset): Denomination {
    const key = 'currency' in asset ? asset.currency : asset.mpt_issuance_id
    let found = this.#known.get(key)
    if (found) return found
    found =
      'currency' in asset
        ? currencyDenomination(key, this.context.definitions.nativeCurrency)
        : mptDenomination(key, inSources(this.sources, this.context, key))
    if (this.#known.size >= MAX_REMEMBERED) this.#known.clear()
    this.#known.set(key, found)
    return found
  }

  /** An issuance that has been destroyed since is in the ledger itself, or in its parent. */
  #around(ledger: Ledger, id: string): Issuance | undefined {
    if (!ledger.hasState()) return undefined
    const own = issuanceIn(ledger, id)
    const { parent_hash: parent } = ledger.header
    const header = own || !parent ? undefined : fetchHeader(this.context.store, parent)
    return own ?? (header && issuanceIn(new Ledger({ header }, this.context), id))
  }
}

const issuanceIn = (ledger: Ledger, id: string): Issuance | undefined =>
  unlessFailing(() => ledger.get(keylet.mptIssuance(id), 'MPTokenIssuance')?.json)

function changedBy({ meta }: Transaction, id: string): Issuance | undefined {
  const key = keylet.mptIssuance(id)
  const node = affectedNodes(meta).find((each) => each.key === key)
  return node?.type === 'MPTokenIssuance' && node.fields.Issuer ? node.fields : undefined
}

export const noScaleText = (id: string, consequence: string): string =>
  `No stored state has the AssetScale of the MPT ${id}, so ${consequence}.`
