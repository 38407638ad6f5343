// No header names its network, so a database's is worked out from its config and its newest ledgers.
import { unlessFailing } from '../base/errors.js'
import type { NodeStore } from '../nodestore/node-store.js'
import { Definitions } from '../protocol/definitions.js'
import { keylet } from '../protocol/keylet.js'
import { XAHAU_NETWORK_IDS } from '../protocol/network.js'
import { TaggedCache } from '../shamap/tagged-cache.js'
import {
  type Catalog,
  type Listing,
  listingOf,
  MAX_SEQUENCE,
  newestHeaders,
} from './catalog/catalog.js'
import { ScanCatalog } from './catalog/scan-catalog.js'
import { Ledger, type LedgerContext } from './ledger.js'
import { networkIdIn } from './transactions.js'

/** What is known of a database's network. */
export interface NetworkFacts {
  readonly definitions?: Definitions
  readonly networkId?: number
}

/** Where to look. A store of the caller's has no catalog, and is not read unasked. */
interface Evidence extends Omit<LedgerContext, 'cache' | 'definitions'> {
  readonly openCatalog?: () => Catalog
}

// Opening must stay quick, so only this much is read.
const MAX_LEDGERS = 16
const MAX_SCAN_BYTES = 4 * 2 ** 20

const XAHAU_FEE_FIELDS = ['NetworkID', 'AccountCount', 'XahauActivationLgrSeq']

/** Fills in what `given` leaves open. Damage is not reported here, but by whatever reads next. */
export function identifyNetwork(
  given: NetworkFacts,
  evidence: Evidence,
): NetworkFacts & { readonly definitions: Definitions } {
  const definitions = given.definitions ?? definitionsOf(given.networkId)
  const needsId =
    definitions?.network === Definitions.xahau.network && given.networkId === undefined
  const found = !definitions || needsId ? unlessFailing(() => readFacts(evidence)) : undefined
  return {
    definitions: definitions ?? found?.definitions ?? Definitions.xrpl,
    networkId: given.networkId ?? found?.networkId,
  }
}

export const definitionsOf = (networkId: number | undefined): Definitions | undefined =>
  XAHAU_NETWORK_IDS.includes(networkId ?? 0) ? Definitions.xahau : undefined

function readFacts({ openCatalog, ...evidence }: Evidence): NetworkFacts | undefined {
  if (!openCatalog) return undefined
  const context = { ...evidence, cache: new TaggedCache(), definitions: Definitions.xahau }
  const catalog = unlessFailing(openCatalog)
  try {
    const networkId = catalog?.networkId?.()
    const recorded = Definitions.named(catalog?.definitionsName?.() ?? '')
    if (networkId ?? recorded)
      return { definitions: recorded ?? definitionsOf(networkId), networkId }
    const isListed = catalog && !(catalog instanceof ScanCatalog)
    const newest = isListed ? catalog.between(0, MAX_SEQUENCE, true) : lastWritten(context.store)
    let count = 0
    for (const listing of newest) {
      const open = () => new Ledger(listing.read(), context)
      const facts =
        unlessFailing(() => factsInState(open())) ??
        unlessFailing(() => factsInTransactions(open()))
      if (facts || ++count === MAX_LEDGERS) return facts
    }
    return undefined
  } finally {
    catalog?.close()
  }
}

function factsInState(ledger: Ledger): NetworkFacts | undefined {
  const fees = ledger.get(keylet.fees())?.json as Record<string, unknown> | undefined
  if (!fees) return undefined
  if (!XAHAU_FEE_FIELDS.some((name) => name in fees)) return {}
  return { definitions: Definitions.xahau, networkId: fees.NetworkID as number | undefined }
}

function factsInTransactions(ledger: Ledger): NetworkFacts | undefined {
  const networkId = networkIdIn(ledger)
  if (networkId === undefined) return undefined
  return networkId === 0 ? {} : { definitions: definitionsOf(networkId), networkId }
}

/** The headers at the end of a store that has no list of its ledgers. */
function* lastWritten(store: NodeStore): Generator<Listing> {
  for (const header of newestHeaders(store, MAX_SCAN_BYTES)) yield listingOf({ header })
}
