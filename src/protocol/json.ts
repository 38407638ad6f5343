/** Any value in the server's JSON. */
export type JsonValue = string | number | boolean | null | JsonValue[] | JsonObject

/** An object in the server's JSON. */
export interface JsonObject {
  [name: string]: JsonValue | undefined
}

/** An amount of a token. `value` is exact decimal text, perhaps with an exponent. */
export type TokenAmount = { currency: string; issuer: string; value: string }

/** An amount of a multi-purpose token, in its smallest unit. */
export type MptAmount = { mpt_issuance_id: string; value: string }

/** Drops of XRP as text, or an amount of a token. */
export type Amount = string | TokenAmount | MptAmount

/** XRP (a currency without an issuer), a token, or a multi-purpose token. */
export type Asset = { currency: string; issuer?: string } | { mpt_issuance_id: string }

/** The two ends of a cross-chain bridge. */
export type XChainBridge = {
  LockingChainDoor: string
  LockingChainIssue: Asset
  IssuingChainDoor: string
  IssuingChainIssue: Asset
}

/** The value if it is an object, and otherwise an empty one. */
export const objectIn = (value: JsonValue | undefined): JsonObject =>
  isJsonObject(value) ? value : {}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}
