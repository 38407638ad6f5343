// Nearly every cell of an entry is a stretch of its JSON text. Pointing at those takes half the
// time of parsing the text and writing its strings out again. Whatever is unusual is declined and
// left to `Grid.fill`, which this is tested against.
import { appendEntryMembers, members } from '../ledger/fast-json.js'
import { DROP_PLACES } from '../protocol/decimal-amount.js'
import type { Definitions } from '../protocol/definitions.js'
import type { TreeWalk } from '../shamap/walk.js'
import { Byte, copyInto, NULL, TextRow } from './text-row.js'
import { AmountColumn, hexInteger, type Slot, type Grid } from './grid.js'

const HASH_DIGITS = 64
const AFTER_KEY = '"}'.length
const SHORTEST_ADDRESS = 25
// A token amount is {"currency":"…","issuer":"…","value":"…"}.
const BEFORE_CURRENCY = '{"currency":"'.length
const BEFORE_ISSUER = '","issuer":"'.length
const BEFORE_VALUE = '","value":"'.length
const TOKEN_MARK = 'c'.charCodeAt(0)

/** Fills a table's rows from entries, with no object or string in between. */
export class EntryCells {
  readonly #grid: Grid
  readonly #definitions: Definitions
  /** By the ID of their field. */
  readonly #slots = new Map<number, Slot>()
  readonly #keyColumn: number
  /** The row of an entry without fields. After its text comes the native currency's name. */
  readonly #blank: TextRow
  readonly #currencyStart: number
  readonly #row: TextRow

  constructor(grid: Grid, definitions: Definitions) {
    this.#grid = grid
    this.#definitions = definitions
    for (const [name, slot] of grid.slots) {
      const field = definitions.field(name)
      if (field && field.fieldCode < 256)
        this.#slots.set((field.typeCode << 8) | field.fieldCode, slot)
    }
    this.#keyColumn = (grid.slots.get('index') as Slot).at
    this.#blank = grid.fill(new TextRow(grid.columns.length), {})
    this.#currencyStart = this.#blank.text.length
    this.#blank.text.text(definitions.nativeCurrency)
    this.#row = new TextRow(grid.columns.length)
    this.#row.text.append(this.#blank.text.bytes.subarray(0, this.#blank.text.length))
  }

  /** The row of a walk's current leaf, until the next call; undefined if it is declined. */
  read(walk: TreeWalk): TextRow | undefined {
    const row = this.#row
    const blank = this.#blank
    row.starts.set(blank.starts)
    row.ends.set(blank.ends)
    row.text.length = blank.text.length
    const shift = appendEntryMembers(row.text, walk, this.#definitions)
    if (shift === undefined) return undefined
    const { bytes, length } = row.text
    row.point(this.#keyColumn, length - AFTER_KEY - HASH_DIGITS, length - AFTER_KEY)
    for (let at = 0; members[at] !== 0; at += 3) {
      const slot = this.#slots.get(members[at])
      const isRead = slot
        ? this.#readValue(slot, bytes, members[at + 1] + shift, members[at + 2] + shift)
        : !this.#grid.keepsExtra
      if (!isRead) return undefined
    }
    return row
  }

  /** False if it is declined. */
  #readValue({ type, at: column }: Slot, bytes: Buffer, at: number, end: number): boolean {
    const row = this.#row
    if (type === 'amount' && bytes[at] === Byte.openBrace)
      return this.#readToken(column, bytes, at, end)
    const quotes = bytes[at] === Byte.quote && type !== 'json' ? 1 : 0
    const first = at + quotes
    const last = end - quotes
    if (type === 'amount') return this.#readDrops(column, bytes, first, last)
    // Only a name from the definitions can have an escape.
    if (type === 'text' && find(bytes, Byte.backslash, first, last) < last) return false
    // One decimal digit means the same in hex.
    if (type === 'unsignedHex' && (last - first > 1 || bytes[first] > Byte.nine)) {
      row.set(column, hexInteger(bytes.toString('latin1', first, last)))
    } else {
      row.point(column, first, last)
    }
    if (type === 'decimal' && this.#grid.hasDoubles) row.point(column + 1, first, last)
    return true
  }

  #readToken(column: number, bytes: Buffer, at: number, end: number): boolean {
    if (bytes[at + 2] !== TOKEN_MARK) return false
    const row = this.#row
    const currencyEnd = find(bytes, Byte.quote, at + BEFORE_CURRENCY, end)
    const issuer = currencyEnd + BEFORE_ISSUER
    const issuerEnd = find(bytes, Byte.quote, issuer + SHORTEST_ADDRESS, end)
    row.point(column + AmountColumn.currency, at + BEFORE_CURRENCY, currencyEnd)
    row.point(column + AmountColumn.issuer, issuer, issuerEnd)
    row.point(column + AmountColumn.drops, NULL, NULL)
    this.#pointValue(column, issuerEnd + BEFORE_VALUE, end - '"}'.length)
    return true
  }

  #readDrops(column: number, bytes: Buffer, first: number, last: number): boolean {
    if (bytes[first] === Byte.minus) return false
    const row = this.#row
    row.point(column + AmountColumn.currency, this.#currencyStart, this.#blank.text.length)
    row.point(column + AmountColumn.drops, first, last)

    const { text } = row
    const start = text.length
    const point = last - DROP_PLACES
    text.ensure(last - first + DROP_PLACES + 2)
    if (point > first) copyInto(text, text, first, point)
    else text.byte(Byte.zero)
    text.byte(Byte.point)
    for (let i = point; i < last; i++) text.byte(i < first ? Byte.zero : bytes[i])
    while (text.bytes[text.length - 1] === Byte.zero) text.length--
    if (text.bytes[text.length - 1] === Byte.point) text.length--
    this.#pointValue(column, start, text.length)
    return true
  }

  #pointValue(column: number, start: number, end: number): void {
    this.#row.point(column + AmountColumn.value, start, end)
    if (this.#grid.hasDoubles) this.#row.point(column + AmountColumn.double, start, end)
  }
}

/** Where a byte first is, or else `end`. */
function find(bytes: Buffer, byte: number, at: number, end: number): number {
  while (at < end && bytes[at] !== byte) at++
  return at
}
