import { invalid } from '../base/errors.js'
import { quote } from '../bytes/hex.js'
import { DROP_PLACES } from '../protocol/decimal-amount.js'
import { type ColumnType, JsonText } from './columns.js'
import { type Amount, isJsonObject, type JsonObject, type JsonValue } from '../protocol/json.js'
import { issuerOfMpt } from '../protocol/metadata.js'
import { plainText } from '../protocol/number-text.js'
import type { ManifestColumn } from './manifest.js'
import type { TextRow } from './text-row.js'

/** The types that only an entry's fields have. */
type FieldColumnType = 'word' | 'hash' | 'hashes' | 'unsigned' | 'unsignedHex'

export interface Member {
  readonly name: string
  readonly type: ColumnType | FieldColumnType
  /** Stands in where a row lacks the member. */
  readonly fallback?: JsonValue
}

export interface GridSpec {
  readonly members: readonly Member[]
  /** Whether a last column takes, as JSON, whatever a row has beside the members. */
  readonly keepsExtra: boolean
  readonly nativeCurrency: string
  /** Columns whose values never decrease. */
  readonly sorted?: readonly string[]
}

/** A column as a file has it. */
export interface Column {
  readonly name: string
  /** A `word` is text that is known to need no quoting. */
  readonly kind: 'word' | ManifestColumn['type']
  /** Its values are hashes, in which a compressor need not look for repeats. */
  readonly isRandom?: boolean
  readonly isSorted?: boolean
}

/** A member's type and first column. */
export interface Slot {
  readonly type: Member['type']
  readonly at: number
}

/** The places of an amount's columns, from its first. */
export const AmountColumn = { value: 0, currency: 1, issuer: 2, drops: 3, double: 4 } as const

type Cell = string | undefined

const EXTRA = 'extra'

const SIMPLE_KINDS = {
  text: 'text',
  word: 'word',
  hash: 'word',
  integer: 'int64',
  unsigned: 'uint64',
  unsignedHex: 'uint64',
  boolean: 'boolean',
  timestamp: 'timestamp',
  json: 'json',
  hashes: 'json',
} as const

/** Turns rows of JSON into flat rows of cells. */
export class Grid {
  readonly columns: readonly Column[]
  readonly slots = new Map<string, Slot>()
  readonly keepsExtra: boolean
  readonly #spec: GridSpec
  readonly #blank: Cell[]

  constructor(
    spec: GridSpec,
    readonly hasDoubles: boolean,
  ) {
    this.#spec = spec
    this.keepsExtra = spec.keepsExtra
    const columns: Column[] = []
    for (const member of spec.members) {
      this.slots.set(member.name, { type: member.type, at: columns.length })
      columns.push(...this.#columnsOf(member))
    }
    if (spec.keepsExtra) {
      let name = EXTRA
      while (columns.some((column) => column.name.toLowerCase() === name)) name += '_'
      columns.push({ name, kind: 'json' })
    }
    this.columns = columns
    this.#blank = columns.map(() => undefined)
    const fallbacks = Object.fromEntries(spec.members.map(({ name, fallback }) => [name, fallback]))
    this.#blank = this.#cells(fallbacks)
  }

  /** Puts the cells of `json` in `row`, and returns it. */
  fill(row: TextRow, json: JsonObject): TextRow {
    row.text.length = 0
    this.#cells(json).forEach((cell, column) => row.set(column, cell))
    return row
  }

  #cells(row: JsonObject): Cell[] {
    const cells = this.#blank.slice()
    let extra: JsonObject | undefined
    for (const name in row) {
      const value = row[name]
      if (value === undefined || value === null) continue
      const slot = this.slots.get(name)
      if (slot && this.#store(cells, slot.at, slot.type, value)) continue
      if (this.keepsExtra) (extra ??= {})[name] = value
      else if (slot) throw misfit(name, slot.type, value)
    }
    if (extra) cells[cells.length - 1] = JSON.stringify(extra)
    return cells
  }

  #columnsOf({ name, type }: Member): Column[] {
    const double: Column[] = this.hasDoubles ? [{ name: `${name}_double`, kind: 'double' }] : []
    if (type === 'decimal') return [{ name, kind: 'word' }, ...double]
    if (type === 'amount') {
      return [
        { name: `${name}_value`, kind: 'word' },
        { name: `${name}_currency`, kind: 'text' },
        { name: `${name}_issuer`, kind: 'text' },
        { name: `${name}_drops`, kind: 'int64' },
        ...double,
      ]
    }
    const isRandom = type === 'hash' || type === 'hashes'
    return [
      { name, kind: SIMPLE_KINDS[type], isRandom, isSorted: this.#spec.sorted?.includes(name) },
    ]
  }

  /** False when the value is not of the type. */
  #store(cells: Cell[], at: number, type: Member['type'], value: JsonValue): boolean {
    switch (type) {
      case 'word':
      case 'hash':
      case 'unsigned':
        cells[at] = value as string
        return true
      case 'unsignedHex':
        cells[at] = hexInteger(value as string)
        return true
      case 'text':
        cells[at] = typeof value === 'object' ? JSON.stringify(value) : String(value)
        return true
      case 'integer':
        if (!isInteger(value)) return false
        cells[at] = String(value)
        return true
      case 'boolean':
        if (typeof value !== 'boolean') return false
        cells[at] = String(value)
        return true
      case 'timestamp':
        if (!isTime(value)) return false
        cells[at] = value
        return true
      case 'decimal':
        if (!isDecimal(value)) return false
        cells[at] = String(value)
        if (this.hasDoubles) cells[at + 1] = cells[at]
        return true
      case 'amount':
        return isAmount(value) && this.#storeAmount(cells, at, value)
      case 'json':
      case 'hashes':
        cells[at] = value instanceof JsonText ? value.text : JSON.stringify(value)
        return true
    }
  }

  #storeAmount(cells: Cell[], at: number, amount: Amount): true {
    const isNative = typeof amount === 'string'
    const value = isNative ? wholeUnits(amount) : amount.value
    const [currency, issuer] = isNative
      ? [this.#spec.nativeCurrency]
      : 'mpt_issuance_id' in amount
        ? [amount.mpt_issuance_id, issuerOfMpt(amount.mpt_issuance_id)]
        : [amount.currency, amount.issuer]
    cells[at + AmountColumn.value] = value
    cells[at + AmountColumn.currency] = currency
    cells[at + AmountColumn.issuer] = issuer
    cells[at + AmountColumn.drops] = isNative ? amount : undefined
    if (this.hasDoubles) cells[at + AmountColumn.double] = value
    return true
  }
}

const misfit = (name: string, type: string, value: JsonValue) =>
  invalid(
    `The column ${name} has the type ${type}, but a row has ${quote(JSON.stringify(value))} there. ` +
      'Give it the type text or json.',
  )

export const hexInteger = (hex: string): string =>
  String(hex.length <= 13 ? parseInt(hex, 16) : BigInt(`0x${hex}`))

const isDecimal = (value: JsonValue | undefined): value is number | string =>
  typeof value === 'string' ? /^-?\d+(\.\d+)?(e[-+]?\d+)?$/.test(value) : Number.isFinite(value)

// Rows come ledger by ledger, so most have the time of the one before.
let lastTime = '2000-01-01T00:00:00Z'

function isTime(value: JsonValue): value is string {
  if (value === lastTime) return true
  if (typeof value !== 'string' || !/^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value)) return false
  if (Number.isNaN(Date.parse(value))) return false
  lastTime = value
  return true
}

const isInteger = (value: JsonValue): value is number | string =>
  typeof value === 'string'
    ? /^-?\d+$/.test(value) &&
      (value.length < 19 || BigInt.asIntN(64, BigInt(value)) === BigInt(value))
    : Number.isSafeInteger(value)

export const isAmount = (value: JsonValue): value is Amount =>
  typeof value === 'string'
    ? isInteger(value)
    : isJsonObject(value) &&
      typeof value.value === 'string' &&
      isDecimal(value.value) &&
      typeof (value.currency ?? value.mpt_issuance_id) === 'string'

const wholeUnits = (drops: string): string =>
  drops.startsWith('-') ? `-${wholeUnits(drops.slice(1))}` : plainText(drops, -DROP_PLACES)
