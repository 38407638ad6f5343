import { MPT_ID_BYTES } from '../../protocol/asset.js'
import { ACCOUNT_BYTES, encodeAddress } from '../../protocol/address.js'
import { fromHex, quote } from '../../bytes/hex.js'
import { type Amount, isJsonObject, type JsonObject, type JsonValue } from '../../protocol/json.js'
import { plainText } from '../../protocol/number-text.js'
import { invalid } from '../destination.js'

/**
 * How a member of a row is stored.
 * - `integer`: a number or its digits, as a signed 64-bit integer
 * - `decimal`: exact text, with `NAME_double` beside it in Parquet
 * - `amount`: `NAME_value`, `NAME_currency`, `NAME_issuer`, `NAME_drops` and in Parquet `NAME_double`
 */
export type ColumnType = 'text' | 'integer' | 'decimal' | 'boolean' | 'amount' | 'json'

/** A member of a row, and how it is stored. */
export interface ExportColumn {
  /** The member's name. */
  readonly name: string
  /** How it is stored. */
  readonly type: ColumnType
}

/** The types that only an entry's fields have. */
type FieldColumnType = 'word' | 'hash' | 'hashes' | 'unsigned' | 'unsignedHex'

export interface Member {
  readonly name: string
  readonly type: ColumnType | FieldColumnType
  /** Stands in where a row lacks the member. */
  readonly fallback?: JsonValue
}

export interface TableSpec {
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
  /** A `word` is text of letters and digits, or a number. An integer's cell may be its digits. */
  readonly kind: 'word' | 'text' | 'json' | 'int64' | 'uint64' | 'double' | 'boolean'
  /** Its values are hashes, in which a compressor need not look for repeats. */
  readonly isRandom?: boolean
  readonly isSorted?: boolean
}

/** Undefined is null. */
export type Cell = string | number | boolean | undefined

const EXTRA = 'extra'
const DROPS_EXPONENT = -6

const SIMPLE_KINDS = {
  text: 'text',
  word: 'word',
  hash: 'word',
  integer: 'int64',
  unsigned: 'uint64',
  unsignedHex: 'uint64',
  boolean: 'boolean',
  json: 'json',
  hashes: 'json',
} as const

/** Turns rows of JSON into flat rows of cells. */
export class Table {
  readonly columns: readonly Column[]
  readonly #spec: TableSpec
  readonly #withDoubles: boolean
  /** Each member's type and first column. */
  readonly #slots = new Map<string, { type: Member['type']; at: number }>()
  readonly #blank: Cell[]

  constructor(spec: TableSpec, withDoubles: boolean) {
    this.#spec = spec
    this.#withDoubles = withDoubles
    const columns: Column[] = []
    for (const member of spec.members) {
      this.#slots.set(member.name, { type: member.type, at: columns.length })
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
    this.#blank = this.cells(fallbacks)
  }

  /** A row's cells, one for each column. */
  cells(row: JsonObject): Cell[] {
    const cells = this.#blank.slice()
    let extra: JsonObject | undefined
    for (const name in row) {
      const value = row[name]
      if (value === undefined || value === null) continue
      const slot = this.#slots.get(name)
      if (slot && this.#store(cells, slot.at, slot.type, value)) continue
      if (this.#spec.keepsExtra) (extra ??= {})[name] = value
      else if (slot) throw misfit(name, slot.type, value)
    }
    if (extra) cells[cells.length - 1] = JSON.stringify(extra)
    return cells
  }

  #columnsOf({ name, type }: Member): Column[] {
    const double: Column[] = this.#withDoubles ? [{ name: `${name}_double`, kind: 'double' }] : []
    if (type === 'decimal') return [{ name, kind: 'text' }, ...double]
    if (type === 'amount') {
      return [
        { name: `${name}_value`, kind: 'text' },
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
        cells[at] = value
        return true
      case 'boolean':
        if (typeof value !== 'boolean') return false
        cells[at] = value
        return true
      case 'decimal':
        if (typeof value === 'object' || Number.isNaN(Number(String(value)))) return false
        cells[at] = String(value)
        if (this.#withDoubles) cells[at + 1] = Number(value)
        return true
      case 'amount':
        return isAmount(value) && this.#storeAmount(cells, at, value)
      case 'json':
      case 'hashes':
        cells[at] = JSON.stringify(value)
        return true
    }
  }

  #storeAmount(cells: Cell[], at: number, amount: Amount): true {
    let value
    if (typeof amount === 'string') {
      value = wholeUnits(amount)
      cells[at + 1] = this.#spec.nativeCurrency
      cells[at + 2] = undefined
      cells[at + 3] = amount
    } else {
      value = amount.value
      const isMpt = 'mpt_issuance_id' in amount
      cells[at + 1] = isMpt ? amount.mpt_issuance_id : amount.currency
      cells[at + 2] = isMpt ? issuerOfMpt(amount.mpt_issuance_id) : amount.issuer
      cells[at + 3] = undefined
    }
    cells[at] = value
    if (this.#withDoubles) cells[at + 4] = Number(value)
    return true
  }
}

const misfit = (name: string, type: string, value: JsonValue) =>
  invalid(
    `The column ${name} has the type ${type}, but a row has ${quote(JSON.stringify(value))} there. ` +
      'Give it the type text or json.',
  )

const hexInteger = (hex: string): string | number =>
  hex.length <= 13 ? parseInt(hex, 16) : String(BigInt(`0x${hex}`))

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
      typeof (value.currency ?? value.mpt_issuance_id) === 'string'

const wholeUnits = (drops: string): string =>
  drops.startsWith('-') ? `-${wholeUnits(drops.slice(1))}` : plainText(drops, DROPS_EXPONENT)

const issuerOfMpt = (id: string): string =>
  encodeAddress(fromHex(id).subarray(MPT_ID_BYTES - ACCOUNT_BYTES))
