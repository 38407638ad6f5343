import type { Market } from '../../src/present/belonging.js'
import type { Asset } from '../../src/protocol/json.js'

export const ACCOUNT_SECTIONS = [
  'All',
  'Lines',
  'Offers',
  'Objects',
  'NFTs',
  'Transactions',
  'Statement',
  'Balance changes',
  'Issued NFTs',
] as const
export type AccountSection = (typeof ACCOUNT_SECTIONS)[number]

/** The state of each view. It is plain data, so the same place can be opened in any ledger. */
export interface ViewStates {
  entries: { readonly type?: string }
  tree: { readonly ofTransactions?: boolean }
  /** `page` is the key of the page to start at. */
  directory: { readonly root: string; readonly page?: string }
  account: { readonly address: string; readonly section?: AccountSection }
  book: Market
  trades: Market
  holders: { readonly asset: Asset }
  /** With `sought`, that one transaction, from whichever ledger has it. */
  transactions: { readonly sought?: string }
  ledgers: object
  /** `since` is a ledger hash; without it the parent is meant. */
  changes: { readonly since?: string }
  stats: object
  history: { readonly key: string }
  proof: { readonly key: string; readonly ofTransaction?: boolean }
  help: { readonly about: ViewName }
}

export type ViewName = keyof ViewStates

export type Place<Name extends ViewName = ViewName> = {
  [N in Name]: ViewStates[N] & {
    readonly view: N
    /** The ID of the row to select. */
    readonly at?: string
    /** Only the rows that hold this text. */
    readonly search?: string
  }
}[Name]

/** Somewhere to go: a place, or text whose meaning is looked up on the way. */
export type Link = (Place | { readonly view: 'lookup'; readonly text: string }) & {
  /** A sequence or a hash. Default: the ledger being shown. */
  readonly ledger?: number | string
  /** Start in the detail pane. */
  readonly inspect?: boolean
}

export const entryLink = (key: string): Link => ({ view: 'entries', at: key, inspect: true })
