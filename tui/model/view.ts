import type { WorkOptions } from '../../src/base/progress.js'
import type { NoticeListener } from '../../src/base/remedy.js'
import type { Database } from '../../src/ledger/database.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import type { Selection } from '../../src/tables/table.js'
import type { Line } from '../text/line.js'
import type { Work } from './list.js'
import type { Link, Place, ViewName } from './place.js'
import type { Detail, DetailRow, Row, Source, Step } from './row.js'

/** What a page reads from. */
export interface Scene {
  readonly database: Database
  readonly ledger: Ledger
  /** The ledger that the user stepped here from. What differs from it is highlighted. */
  readonly previous?: Ledger
  /** The ledger that the user marked. */
  readonly marked: () => Ledger | undefined
}

/** What a view is opened with. */
export interface Context extends Scene {
  /** For long work. Its signal aborts when the page is gone for good. */
  readonly work: WorkOptions & { readonly signal: AbortSignal }
  /** A signal that aborts when the user next stops the page's search, or leaves the page. */
  readonly nextSignal: () => AbortSignal
}

export const FORMATS_HINT =
  'End the name with .ndjson, .json, .csv or .parquet to choose the format.'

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

/** A command's table. Without `rows` of its own, it has the items of the view's rows. */
export interface ViewTable<Item = object> extends Omit<Selection<Item>, 'rows'> {
  readonly rows?: Selection<Item>['rows']
  /** The table's item for that of a row, where the two differ. Undefined if it has none. */
  itemOf?(item: object): Item | undefined
}

/** A place, opened in a ledger. */
export interface Content {
  readonly title: Line
  /** While `fill` runs it may be replaced, and the list then starts afresh. */
  readonly source: Source
  /** Whether the source keeps to the place's `search` by itself. */
  readonly isSearched?: boolean
  /** Reads what the rows in sight do not need. It is called again after each interruption. */
  fill?(): Work
  /** Parts of the view to choose between, under the heading. */
  readonly sections?: {
    readonly names: readonly string[]
    readonly chosen: string
    placeOf(name: string): Place
  }
  /** Lines that stay above the rows, in a pane of this size. Their number must not depend on `width`. */
  heading?(width: number, height: number): readonly Line[]
  /** The titles of the rows' columns. */
  titles?(width: number): Line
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
  /** What an export writes, if a command has the same table. The rows carry its items. */
  readonly table?: (onNotice: NoticeListener) => ViewTable
  /** What differs from the usual export, for the view without a search. */
  readonly saver?: Partial<Saver>
}

/** All that a key's meaning may depend on. */
export interface Situation<P = Place> {
  readonly place: P
  /** The name and the keys of its view. */
  readonly view: Pick<View, 'name' | 'keys'>
  readonly ledger: Ledger
  readonly marked?: Ledger
  readonly row?: Row
  readonly detail?: Detail
  /** The selected line of the detail pane, while that has the focus. */
  readonly field?: DetailRow
  readonly inDetail: boolean
  readonly canGoBack: boolean
  readonly isFollowing: boolean
  readonly hasMouse: boolean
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
  | { readonly type: 'back' | 'switchPane' | 'zoom' | 'nextForm' | 'quit' }
  | { readonly type: 'refresh' | 'follow' | 'toggleMouse' }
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
  crumb?(place: Place<Name>, scene: Scene, isInspecting: boolean): string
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
