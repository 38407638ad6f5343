import { CsvError, type Info, parse } from 'csv-parse/sync'
import { malformed, messageOf } from '../../base/errors.js'
import type { NoticeListener } from '../../base/remedy.js'
import { quote } from '../../bytes/hex.js'
import { decodeText } from '../../bytes/text.js'
import type { Definitions } from '../../protocol/definitions.js'
import { looksLikeKey, parseKeyOn } from '../../protocol/parse-key.js'

/** A key, and how it was written. */
export interface TypedKey {
  readonly text: string
  readonly key: string
}

interface Row {
  readonly line: number
  readonly cells: readonly string[]
}

const NUMBER = /^-?\d[\d.,]*$/
/** Letters and digits with no break, about as long as an address: a key that has lost its start. */
const CODE = /^(?=.*\d)[\da-z]{24,}$/i

// Some keylets are plain words, such as `fees`. Among other words, they are the titles of columns.
function hasKey(cells: readonly string[]): boolean {
  const isWord = (cell: string) => /^[a-z _-]{0,24}$/i.test(cell)
  const isTitles = cells.every(isWord) && !cells.filter(Boolean).every(looksLikeKey)
  return !isTitles && cells.some(looksLikeKey)
}

/**
 * The keys of a list as people save one: a key a line, several to a line, or a table with a column
 * of keys. What is passed over is named, and a key that is mistyped is an error.
 */
export function parseKeyList(
  bytes: Uint8Array,
  onNotice: NoticeListener,
  definitions?: Definitions,
): TypedKey[] {
  const all = rowsOf(decodeText(bytes))
  const first = all.find(({ cells }) => hasKey(cells))?.cells
  if (!first) throw malformed('The list has no keys. Give keys, addresses or keylets, one a line.')
  // A row of the table's width is data, whatever became of its key, if no title would read so.
  const isData = (cells: readonly string[]) =>
    cells.length === first.length && cells.some((cell) => NUMBER.test(cell) || CODE.test(cell))
  const start = all.findIndex(({ cells }) => cells === first || isData(cells))
  const [heading, rows] = [all.slice(0, start), all.slice(start)]
  for (const { line, cells } of heading) {
    onNotice(`Taking line ${line} of the list as a heading: ${quote(cells.join(', '))}.`)
  }

  const filled = (cells: readonly string[] = []) => cells.filter(Boolean)
  const hasColumns = first.length > 1 && heading.at(-1)?.cells.length === first.length
  const isTable = hasColumns || !filled(first).every(looksLikeKey)
  const column = first.findIndex(looksLikeKey)
  if (isTable) onNotice(`Reading the keys in column ${column + 1} of the list.`)
  return rows.flatMap(({ line, cells }) =>
    (isTable ? [cells[column] ?? ''] : filled(cells)).map((text) => {
      try {
        return { text, key: parseKeyOn(text, definitions) }
      } catch (error) {
        throw malformed(`Line ${line} of the list: ${messageOf(error)}`)
      }
    }),
  )
}

function rowsOf(text: string): Row[] {
  // A line of keys shows the separator, whatever punctuation a title above it has.
  const sample =
    text.split(/[\r\n]/).find((line) => line.split(/[\s,;|"]/).some(looksLikeKey)) ?? ''
  const unquoted = sample.replace(/"[^"]*"/g, '')
  const delimiter = ['\t', ';', '|'].find((mark) => unquoted.includes(mark)) ?? ','
  let records: { record: string[]; info: Info }[]
  try {
    records = parse(text, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      comment: '#',
      comment_no_infix: true,
      info: true,
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
    }) as unknown as typeof records
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    throw malformed(`The list cannot be read: ${error.message}. Check its quotation marks.`)
  }
  return records
    .map(({ record, info }) => ({ line: info.lines, cells: record.flatMap(wordsOf) }))
    .filter(({ cells }) => cells.some(Boolean))
}

// Keys that only spaces separate are cells of their own.
function wordsOf(cell: string): string[] {
  const words = cell.trim().split(/\s+/)
  return words.every(looksLikeKey) ? words : [cell.trim()]
}
