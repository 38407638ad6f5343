// Each table is defined once, in this folder. The commands, the browser's export and the library
// all hand it to `exportDataset`, so a table has the same columns wherever it is written from.
import type { WorkOptions } from '../base/progress.js'
import type { TableLayout } from '../formats/layout.js'
import type { Ledger } from '../ledger/ledger.js'
import type { JsonObject } from '../protocol/json.js'

export type Rows<Item> = Iterable<Item> | AsyncIterable<Item>

/** A table with its rows. */
export interface Dataset<Item = unknown, Items = Rows<Item>> extends TableLayout<Item> {
  /** Set where the first rows decide the columns. A last one, `extra`, takes what does not fit. */
  readonly infersColumns?: boolean
  /** The ledger that the manifest names. */
  readonly ledger: Ledger
  /** The question that the rows answer, for the manifest. */
  readonly query?: JsonObject
  /** Finds the items. An export calls it only once its output is accepted. */
  rows(work: WorkOptions): Items
}

/** The first rows of some. It asks for no row too many, which might take a long search. */
export function firstRows<Item, Items extends Rows<Item>>(rows: Items, limit = Infinity): Items {
  function* first(all: Iterable<Item>, left: number) {
    if (left === 0) return
    for (const row of all) {
      yield row
      if (--left === 0) return
    }
  }
  async function* firstAwaited(all: AsyncIterable<Item>, left: number) {
    for await (const row of all) {
      yield row
      if (--left === 0) return
    }
  }
  if (limit === Infinity) return rows
  const all: Rows<Item> = rows
  return (Symbol.iterator in all
    ? first(all, limit)
    : firstAwaited(all, limit)) as Rows<Item> as Items
}

/** The first rows of a table. Its manifest says that it was cut. */
export const limited = <Item>(dataset: Dataset<Item>, limit: number | undefined): Dataset<Item> =>
  limit === undefined
    ? dataset
    : {
        ...dataset,
        query: { ...dataset.query, limit },
        rows: (work) => firstRows(dataset.rows(work), limit),
      }
