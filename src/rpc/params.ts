import { isHash } from '../bytes/hex.js'
import { decodeAddress } from '../protocol/address.js'
import { decodeCurrency, encodeCurrency } from '../protocol/currency.js'
import { type Asset, isJsonObject, type JsonObject, type JsonValue } from '../protocol/json.js'
import { type ErrorName, RpcError } from './errors.js'

/** A form that a parameter may have. Unlike the command line's, these forgive nothing. */
export interface Form<Value> {
  /** Completes "must be …". */
  readonly name: string
  /** Undefined if the value does not have this form. */
  read(value: JsonValue | undefined): Value | undefined
}

export const MAX_UINT32 = 2 ** 32 - 1

export const TEXT: Form<string> = {
  name: 'a string',
  read: (value) => (typeof value === 'string' ? value : undefined),
}

export const BOOLEAN: Form<boolean> = {
  name: 'true or false',
  read: (value) => (typeof value === 'boolean' ? value : undefined),
}

export const OBJECT: Form<JsonObject> = {
  name: 'an object',
  read: (value) => (isJsonObject(value) ? value : undefined),
}

export const integer = (least: number, most = MAX_UINT32): Form<number> => ({
  name: `a whole number from ${least} to ${most}`,
  read: (value) =>
    typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
      ? value
      : undefined,
})

const UNSIGNED = integer(0)

/** 32 bits, as a number or as its digits. */
export const UINT32: Form<number> = {
  name: UNSIGNED.name,
  read: (value) => UNSIGNED.read(typeof value === 'string' && /^\d+$/.test(value) ? +value : value),
}

export const HASH: Form<string> = {
  name: '64 hex digits',
  read: (value) => (isHash(value) ? value.toUpperCase() : undefined),
}

export const matching = (name: string, pattern: RegExp): Form<string> => ({
  name,
  read: (value) => (typeof value === 'string' && pattern.test(value) ? value : undefined),
})

export const MPT_ID = matching('48 hex digits', /^[0-9a-f]{48}$/i)

export const ADDRESS: Form<string> = {
  name: 'a classic address',
  read(value) {
    if (typeof value !== 'string' || !/^r\w{20,34}$/.test(value)) return undefined
    try {
      return decodeAddress(value) && value
    } catch {
      return undefined
    }
  },
}

/** The account whose ID is all zeros, which a request may give as the issuer of XRP. */
export const NO_ACCOUNT = 'rrrrrrrrrrrrrrrrrrrrrhoLvTp'

/** An address that can own something. */
export const OWNER: Form<string> = {
  name: ADDRESS.name,
  read: (value) => (value === NO_ACCOUNT ? undefined : ADDRESS.read(value)),
}

export const listOf = <Item>(item: Form<Item>, least: number, most: number): Form<Item[]> => ({
  name: `a list of ${least === most ? least : `${least} to ${most}`} items, each ${item.name}`,
  read(value) {
    if (!Array.isArray(value) || value.length < least || value.length > most) return undefined
    const items = value.map((member) => item.read(member))
    return items.includes(undefined) ? undefined : (items as Item[])
  },
})

/** A currency, spelt as the server prints it. */
export const currencyOn = (native: string): Form<string> => ({
  name: 'a code of three characters, or 40 hex digits',
  read(value) {
    if (typeof value !== 'string' || !/^([!-~]{3}|[0-9a-f]{40})$/i.test(value)) return undefined
    const code = encodeCurrency(decodeCurrency(value, native), native)
    return value.length === 3 && code !== value ? undefined : code
  },
})

export const assetOn = (native: string): Form<Asset> => ({
  name: `{currency: "${native}"}, {currency, issuer} or {mpt_issuance_id}`,
  read(value) {
    if (!isJsonObject(value)) return undefined
    const has = (name: string) => (value[name] ?? undefined) !== undefined
    if (has('mpt_issuance_id')) {
      const id = has('currency') || has('issuer') ? undefined : MPT_ID.read(value.mpt_issuance_id)
      return id === undefined ? undefined : { mpt_issuance_id: id.toUpperCase() }
    }
    const currency = currencyOn(native).read(value.currency)
    if (currency === native) return has('issuer') ? undefined : { currency }
    const issuer = OWNER.read(value.issuer)
    return currency && issuer ? { currency, issuer } : undefined
  },
})

/** The members of a request, or of an object within one. */
export class Params {
  constructor(
    readonly values: JsonObject,
    /** The error for a member that is missing, and by default for one that is wrong. */
    private readonly fault: ErrorName = 'invalidParams',
  ) {}

  has(name: string): boolean {
    return this.values[name] !== undefined
  }

  optional<Value>(name: string, form: Form<Value>, fault = this.fault): Value | undefined {
    if (!this.has(name)) return undefined
    const value = form.read(this.values[name])
    if (value === undefined) throw new RpcError(fault, `Field '${name}' must be ${form.name}.`)
    return value
  }

  required<Value>(name: string, form: Form<Value>, fault = this.fault): Value {
    const value = this.values[name] === null ? undefined : this.optional(name, form, fault)
    if (value === undefined) throw new RpcError(this.fault, `Field '${name}' is missing.`)
    return value
  }

  /** A switch, off by default. Unless `isStrict`, any text but "" and any number but 0 turn it on. */
  flag(name: string, isStrict = false): boolean {
    const value = this.values[name]
    if (!isStrict && (value === null || typeof value !== 'object')) return Boolean(value)
    return this.optional(name, BOOLEAN) ?? false
  }

  /** A required address. Text that is no address gives `actMalformed`, and other values do not. */
  address(name: string): string {
    this.required(name, TEXT)
    return this.required(name, ADDRESS, 'actMalformed')
  }
}
