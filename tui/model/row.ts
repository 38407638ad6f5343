import { NodeError } from '../../src/base/errors.js'
import type { Market } from '../../src/present/belonging.js'
import type { Entry } from '../../src/protocol/entry.js'
import { type Line, span, wrap } from '../text/line.js'
import { explain } from '../text/remedies.js'
import type { Link } from './place.js'

export const FORMS = ['fields', 'JSON', 'hex'] as const
export type Form = (typeof FORMS)[number]

/** A line of the detail pane. */
export interface DetailRow {
  readonly line: Line
  readonly link?: Link
  /** What `y` copies. */
  readonly copy?: string
}

/** What the detail pane shows for a row. */
export interface Detail {
  readonly title: Line
  /** Whether it can be shown as JSON and as hex too. */
  readonly hasForms?: boolean
  rows(width: number, form: Form, height: number): readonly DetailRow[]
  /** The whole of it in a form, for copying. */
  text?(form: Form): string
}

/** A line of a view's list. */
export interface Row {
  /** The same in every ledger that has the row. */
  readonly id: string
  /** A surer way than `id` to find the row in another ledger. */
  readonly anchor?: string
  line(width: number): Line
  detail?(): Detail | undefined
  /** Where Enter leads. */
  readonly link?: Link
  /** The key that the row stands for, whether or not the ledger has it. */
  readonly key?: string
  readonly entry?: Entry
  /** The transaction that the row stands for. */
  readonly transaction?: { readonly hash: string; readonly ledgerSequence: number }
  /** The account that it most belongs to. */
  readonly account?: string
  /** The market that it is in, if its entry does not tell. */
  readonly market?: Market
  /** What `y` copies, if not the key. */
  readonly copy?: string
  /** What an export writes for it: an item of its view's table, or else a record. */
  readonly item?: object
  /** Why what belongs here could not be read. No search hides such a row. */
  readonly problem?: unknown
}

/**
 * A pause in a long search for the next row: the share of the work done, if it is known, or
 * something to wait for.
 */
export type Pause = number | undefined | Promise<unknown>

export type Step = 1 | -1

/** The rows of a list from an ID on, or from one end. The row with that ID comes first. */
export interface Source {
  (from: string | undefined, step: Step): Iterable<Row | Pause>
  /** Every ID in order, if that is known from the start. */
  readonly ids?: readonly string[]
}

export const isPause = (item: object | Pause): item is Pause =>
  typeof item !== 'object' || item instanceof Promise

export const paragraph = (line: Line, width: number): DetailRow[] =>
  wrap(line, width).map((part) => ({ line: part }))

export const BLANK: DetailRow = { line: [] }

/** A word for what is wrong with a node. */
export function faultOf(error: unknown): string {
  if (!(error instanceof NodeError)) return 'error'
  return error.code === 'NODE_MISSING' ? 'missing node' : 'damaged node'
}

export function problemDetail(error: unknown): Detail {
  const message = explain(error)
  const copy = error instanceof NodeError ? error.hash : message
  return {
    title: [span(faultOf(error), 'bad')],
    rows: (width) => paragraph([span(message)], width).map((row) => ({ ...row, copy })),
  }
}

/** An error, in the place of what could not be read. */
export function problemRow(id: string, error: unknown, line?: Row['line']): Row {
  const isHole = error instanceof NodeError
  const what = isHole
    ? `${faultOf(error)} at ${error.path ? `path ${error.path}` : 'the root'}`
    : explain(error)
  return {
    id,
    problem: error,
    copy: isHole ? error.hash : what,
    line: line ?? (() => [span(`✗ ${what}`, 'bad')]),
    detail: () => problemDetail(error),
  }
}
