import type { Definitions } from '../../protocol/definitions.js'
import type { Entry } from '../../protocol/entry.js'
import { summarize } from '../../present/summary.js'
import type { Column } from './table.js'

/** For a list of entries of any types. */
export const entryColumns = (definitions: Definitions): Column<Entry>[] => [
  { title: 'Key', cell: (entry) => entry.key },
  { title: 'Type', cell: (entry) => entry.type },
  { title: 'Summary', cell: (entry) => summarize(entry, definitions) },
]
