// SQLite records a schema only as the statements that made it, in the table `sqlite_master`.
import { InputError } from '../../base/errors.js'
import { cellsOf, type Tree } from './btree.js'
import type { Pages } from './pager.js'

/** An index that lists every row, in ascending order of its columns' plain values. */
export interface Index extends Tree {
  readonly columns: readonly string[]
}

/** Names are in lower case, since SQLite ignores case in them. */
export interface Table extends Tree {
  /** In the order of a record's values. */
  readonly columns: readonly string[]
  /** The column whose value is the rowid, and so is not in the record. */
  readonly rowidColumn: string | undefined
  readonly indexes: readonly Index[]
}

const MASTER: Tree = { root: 1, isTable: true }

/** The rows of `sqlite_master`. */
export function schemaOf(pages: Pages) {
  return Array.from(cellsOf(pages, MASTER), (cell) => {
    const [type, name, table, root, sql] = cell.values(5)
    const text = (value: unknown): string => (typeof value === 'string' ? value.toLowerCase() : '')
    return { type, name: text(name), table: text(table), root: Number(root) || 0, sql: text(sql) }
  })
}

const TOKEN =
  /--.*|\/\*[^]*?(?:\*\/|$)|(?:"[^"]*")+|(?:'[^']*')+|`[^`]*`|\[[^\]]*\]|[\w$\x80-\uffff]+|\S/g

const unquoted = (token = ''): string => (/^["'`[]/.test(token) ? token.slice(1, -1) : token)

/** The items of the first list in brackets, and the tokens that follow it. */
function listIn(tokens: readonly string[]): { items: string[][]; rest: string[] } {
  const items: string[][] = [[]]
  let at = tokens.indexOf('(') + 1
  for (let depth = 0; at < tokens.length; at++) {
    const token = tokens[at]
    if (token === '(') depth++
    if (token === ')' && depth-- === 0) break
    if (token === ',' && depth === 0) items.push([])
    else items[items.length - 1].push(token)
  }
  return { items, rest: tokens.slice(at + 1) }
}

const parse = (sql: string) =>
  listIn((sql.match(TOKEN) ?? []).filter((token) => !/^(--|\/\*)/.test(token)))

/** The columns of a key. One with a direction, a collation or an expression has no name. */
const keyColumns = (items: readonly string[][]): string[] =>
  items.map(([name, ...rest]) => (rest.every((token) => token === 'asc') ? unquoted(name) : ''))

const isConstraint = ([first]: readonly string[]): boolean =>
  ['constraint', 'primary', 'unique', 'check', 'foreign'].includes(first)

/** Finds a table and the indexes that can be searched. Throws if there is no such table. */
export function findTable(pages: Pages, name: string): Table {
  const rows = schemaOf(pages).filter(({ table }) => table === name.toLowerCase())
  const table = rows.find(({ type }) => type === 'table')
  if (!table) throw pages.damaged(`it has no table ${name}`)
  const { items, rest } = parse(table.sql)
  const definitions = items.filter((item) => !isConstraint(item))
  if (rest.includes('without') || definitions.some((item) => item.includes('as'))) {
    throw new InputError(
      'UNSUPPORTED',
      `The table ${name} in ${pages.path} has no rowids or has generated columns, which no ` +
        "server's has. Use the file as the server wrote it.",
    )
  }
  const columns = definitions.map(([first]) => unquoted(first))
  const definitionOf = (column: string): string[] => definitions[columns.indexOf(column)] ?? []

  // Each PRIMARY KEY and UNIQUE gets an index with no statement, numbered in the order written.
  const implied = new Map<string, string[]>()
  let rowidColumn: string | undefined
  for (const item of items) {
    for (const word of item.filter((token) => token === 'primary' || token === 'unique')) {
      const key = keyColumns(
        isConstraint(item) ? listIn(item).items : [item.includes('desc') ? item : [item[0]]],
      )
      const isInteger = key.length === 1 && definitionOf(key[0])[1] === 'integer'
      if (word === 'primary' && isInteger) rowidColumn = key[0]
      else implied.set(key.includes('') ? item.join() : key.join(), key)
    }
  }

  const indexes = rows.flatMap(({ type, name, root, sql }) => {
    if (type !== 'index') return []
    const stated = sql ? parse(sql) : undefined
    const key = stated
      ? keyColumns(stated.items)
      : [...implied.values()][Number(/\d+$/.exec(name)) - 1]
    const isPlain = (column: string): boolean =>
      columns.includes(column) && !definitionOf(column).includes('collate')
    const isUsable = key?.every(isPlain) && !stated?.rest.includes('where')
    return isUsable ? [{ root, isTable: false, columns: key }] : []
  })
  return { root: table.root, isTable: true, columns, rowidColumn, indexes }
}
