// Nearly every cell of an entry is a stretch of its JSON text. Pointing at those takes half the
// time of parsing the text and writing its strings out again. Whatever is unusual is declined and
// left to `Grid.fill`, which this is tested against.
import { appendEntryJson } from '../ledger/fast-json.js'
import type { Definitions } from '../protocol/definitions.js'
import type { TreeWalk } from '../shamap/walk.js'
import { Byte, copyInto, NULL, TextRow } from './text-row.js'
import { AmountColumn, DROPS_DIGITS, hexInteger, type Slot, type Grid } from './grid.js'

const DECLINED = -1
const HASH_DIGITS = 64
// A token amount is {"currency":"…","issuer":"…","value":"…"}.
const BEFORE_CURRENCY = '{"currency":"'.length
const BEFORE_ISSUER = '","issuer":"'.length
const BEFORE_VALUE = '","value":"'.length
const TOKEN_MARK = 'c'.charCodeAt(0)

interface KeyedSlot extends Slot {
  /** The member's name and closing quote. */
  readonly key: Uint8Array
}

/** Fills a table's rows from entries, with no object or string in between. */
export class EntryCells {
  readonly #grid: Grid
  readonly #definitions: Definitions
  /** In the order in which JSON has them. */
  readonly #slots: KeyedSlot[]
  /** The row of an entry without fields. After its text comes the native currency's name. */
  readonly #blank: TextRow
  readonly #currencyStart: number
  readonly #row: TextRow

  constructor(grid: Grid, definitions: Definitions) {
    this.#grid = grid
    this.#definitions = definitions
    this.#slots = [...grid.slots]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, { type, at }]) => ({ type, at, key: Buffer.from(`${name}"`) }))
    this.#blank = grid.fill(new TextRow(grid.columns.length), {})
    this.#currencyStart = this.#blank.text.length
    this.#blank.text.text(definitions.nativeCurrency)
    this.#row = new TextRow(grid.columns.length)
    this.#row.text.append(this.#blank.text.bytes.subarray(0, this.#blank.text.length))
  }

  /** The row of a walk's current leaf, until the next call; undefined if it is declined. */
  read(walk: TreeWalk): TextRow | undefined {
    const [row, blank, slots] = [this.#row, this.#blank, this.#slots]
    row.starts.set(blank.starts)
    row.ends.set(blank.ends)
    let at = (row.text.length = blank.text.length)
    appendEntryJson(row.text, walk, this.#definitions)
    const { bytes } = row.text

    for (let next = 0; bytes[at] !== Byte.closeBrace;) {
      at += 2 // The brace or comma, and the name's quote.
      const found = findSlot(slots, next, bytes, at)
      if (found !== DECLINED) {
        next = found + 1
        at = this.#readValue(slots[found], bytes, at + slots[found].key.length + 1)
      } else if (this.#grid.keepsExtra) {
        return undefined
      } else {
        at = endOfValue(bytes, endOfString(bytes, at) + 2)
      }
      if (at === DECLINED) return undefined
    }
    return row
  }

  /** Returns where the value ends. */
  #readValue({ type, at: column }: Slot, bytes: Buffer, at: number): number {
    const row = this.#row
    if (type === 'hash' && bytes[at + 1 + HASH_DIGITS] === Byte.quote) {
      row.point(column, at + 1, at + 1 + HASH_DIGITS)
      return at + HASH_DIGITS + 2
    }
    if (type === 'amount' && bytes[at] === Byte.openBrace) return this.#readToken(column, bytes, at)
    const end = endOfValue(bytes, at)
    if (end === DECLINED) return end
    const quotes = bytes[at] === Byte.quote && type !== 'json' ? 1 : 0
    const [first, last] = [at + quotes, end - quotes]
    if (type === 'amount') return this.#readDrops(column, bytes, first, last) ? end : DECLINED
    // One decimal digit means the same in hex.
    if (type === 'unsignedHex' && (last - first > 1 || bytes[first] > Byte.nine)) {
      row.set(column, hexInteger(bytes.toString('latin1', first, last)))
    } else {
      row.point(column, first, last)
    }
    if (type === 'decimal' && this.#grid.hasDoubles) row.point(column + 1, first, last)
    return end
  }

  #readToken(column: number, bytes: Buffer, at: number): number {
    if (bytes[at + 2] !== TOKEN_MARK) return DECLINED
    const row = this.#row
    // Neither a currency code nor an address can hold an escape.
    const currencyEnd = endOfString(bytes, at + BEFORE_CURRENCY)
    const issuerEnd = endOfString(bytes, currencyEnd + BEFORE_ISSUER)
    const valueEnd = endOfString(bytes, issuerEnd + BEFORE_VALUE)
    row.point(column + AmountColumn.currency, at + BEFORE_CURRENCY, currencyEnd)
    row.point(column + AmountColumn.issuer, currencyEnd + BEFORE_ISSUER, issuerEnd)
    row.point(column + AmountColumn.drops, NULL, NULL)
    this.#pointValue(column, issuerEnd + BEFORE_VALUE, valueEnd)
    return valueEnd + 2
  }

  #readDrops(column: number, bytes: Buffer, first: number, last: number): boolean {
    if (bytes[first] === Byte.minus) return false
    const row = this.#row
    row.point(column + AmountColumn.currency, this.#currencyStart, this.#blank.text.length)
    row.point(column + AmountColumn.drops, first, last)

    const { text } = row
    const start = text.length
    const point = last - DROPS_DIGITS
    text.ensure(last - first + DROPS_DIGITS + 2)
    if (point > first) copyInto(text, bytes, first, point)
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

/** The slot of the name at `bytes[at]`, which is usually at `from` or soon after. */
function findSlot(slots: readonly KeyedSlot[], from: number, bytes: Buffer, at: number): number {
  for (let tried = 0, index = from; tried < slots.length; tried++, index++) {
    if (index === slots.length) index = 0
    const { key } = slots[index]
    let same = 0
    while (same < key.length && key[same] === bytes[at + same]) same++
    if (same === key.length) return index
  }
  return DECLINED
}

/** Where the closing quote is. */
function endOfString(bytes: Buffer, at: number): number {
  while (at < bytes.length && bytes[at] !== Byte.quote) at++
  return at
}

/** Where the comma or brace after a member's value is. An escaped quote is declined. */
function endOfValue(bytes: Buffer, at: number): number {
  for (let depth = 0; at < bytes.length; at++) {
    const byte = bytes[at]
    if (byte === Byte.quote) {
      at = endOfString(bytes, at + 1)
      if (bytes[at - 1] === Byte.backslash) return DECLINED
    } else if (byte === Byte.openBrace || byte === Byte.openBracket) {
      depth++
    } else if (byte === Byte.closeBrace || byte === Byte.closeBracket) {
      if (depth-- === 0) return at
    } else if (byte === Byte.comma && depth === 0) {
      return at
    }
  }
  return DECLINED
}
