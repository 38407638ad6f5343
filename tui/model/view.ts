import type { Database, Ledger, WorkOptions } from '../../src/index.js'
import type { Line } from '../text/line.js'
import type { Link, Place, ViewName } from './place.js'
import type { Detail, DetailRow, Row, Source, Step } from './row.js'

/** What a view reads from. */
export interface Context {
  readonly database: Database
  readonly ledger: Ledger
  /** The ledger that the user stepped here from. What differs from it is highlighted. */
  readonly previous?: Ledger
  /** The ledger that the user marked. */
  readonly marked: () => Ledger | undefined
  /** For a view that takes long to open. */
  readonly work: WorkOptions
}

/** A way to write a view to a file. */
export interface Saver {
  readonly what: string
  /** The file name offered. */
  readonly name: string
  /** A line on the formats. */
  readonly hint: string
  /** Resolves to a few words on what was written. */
  save(path: string, work: WorkOptions): Promise<string>
}

/** A place, opened in a ledger. */
export interface Content {
  readonly title: Line
  readonly source: Source
  /** Lines that stay above the rows. */
  heading?(width: number): readonly Line[]
  /** What to say when there are no rows. */
  readonly empty?: string
  /** The row to select, if it is not the place's `at`. */
  readonly start?: string
  /** A row for an ID that this ledger lacks, so that the selection can stay on it. */
  standIn?(id: string): Row | undefined
  /** How far through the list a row lies, from 0 to 1. */
  readonly fractionOf?: (row: Row) => number
  /** A note for the bottom border, while the number of rows is not known. */
  position?(row: Row): Line
  /** Default: a record for each row. */
  readonly saver?: Saver
}

/** All that a key's meaning may depend on. */
export interface Situation<P = Place> {
  readonly place: P
  readonly ledger: Ledger
  readonly marked?: Ledger
  readonly row?: Row
  readonly detail?: Detail
  /** The selected line of the detail pane, while that has the focus. */
  readonly field?: DetailRow
  readonly inDetail: boolean
  readonly canGoBack: boolean
}

export type Action =
  | { readonly type: 'move'; readonly by: number; readonly unit?: 'page' }
  | { readonly type: 'jump' | 'stepLedger'; readonly step: Step }
  | { readonly type: 'open'; readonly link: Link }
  | { readonly type: 'replace'; readonly place: Place }
  | { readonly type: 'ask'; readonly question: 'goTo' | 'search' | 'entryType' | 'export' }
  | { readonly type: 'mark'; readonly ledger: string }
  | { readonly type: 'later'; resolve(): Action }
  | { readonly type: 'refuse'; readonly reason: string }
  | { readonly type: 'back' | 'switchPane' | 'zoom' | 'nextForm' | 'refresh' | 'quit' }
  | { readonly type: 'copy'; readonly whole?: boolean }

/** One table of these drives the keys, the footer and the help. */
export interface Binding<P = Place> {
  readonly keys: readonly string[]
  /** For the help. */
  readonly help: string
  /** For the footer, which leaves out a key that has none. */
  readonly label?: string | ((situation: Situation<P>) => string | undefined)
  /** How the footer spells the key, if not as the first of `keys`. */
  readonly legend?: string
  /** Its claim to a narrow footer: the lowest rank stays longest. Default: 2. */
  readonly rank?: number
  /** Undefined passes the key on. A refusal hides it from the footer, and says why if pressed. */
  readonly action: Action | ((situation: Situation<P>) => Action | undefined)
}

export interface View<Name extends ViewName = ViewName> {
  readonly name: string
  /** A few words for the breadcrumb. Default: the name. */
  crumb?(place: Place<Name>, isInspecting: boolean): string
  readonly keys?: readonly Binding<Place<Name>>[]
  /** Whether its rows belong to one ledger alone, so that no selection carries over to another. */
  readonly forgetsSelection?: boolean
  /** Whether it has no detail pane. */
  readonly isSingle?: boolean
  open(place: Place<Name>, context: Context): Content | Promise<Content>
}

export const refuse = (reason: string): Action => ({ type: 'refuse', reason })
export const open = (link: Link): Action => ({ type: 'open', link })
export const replace = (place: Place): Action => ({ type: 'replace', place })
