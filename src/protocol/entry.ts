import { uintBytes } from '../bytes/bytes.js'
import { toHex } from '../bytes/hex.js'
import { decodeAddress } from './address.js'
import { decodeObject, type FieldSpan, fieldSpans } from './decode.js'
import type { Definitions } from './definitions.js'
import type { EntryFields } from './entry-fields.js'
import { entryTypeAt } from './entry-type.js'
import type { JsonObject } from './json.js'

/** The name of an entry type. `Unknown` stands for a code that the definitions lack. */
export type EntryType = keyof EntryFields

/** An entry as the server renders it. */
export type EntryJson<Type extends EntryType = EntryType> = EntryFields[Type] & {
  /** The entry's key. */
  index: string
  /** What the definitions could not explain. Absent when everything was decoded. */
  unknown?: string[]
  /** With `unknown`: the whole entry in hex. */
  data?: string
}

/** An entry of one type. */
export interface TypedEntry<Type extends EntryType> {
  /** Its key in the state tree, which the server's JSON calls `index`. */
  readonly key: string
  /** Its `LedgerEntryType`, read without decoding. */
  readonly type: Type
  /** The serialized entry. It may be shared with the cache: do not change it. */
  readonly bytes: Uint8Array
  /** Decoded on first use. */
  readonly json: EntryJson<Type>
  /** Where each field lies in `bytes`. */
  spans(): FieldSpan[]
  /** `json`, so that `JSON.stringify` prints the server's form. */
  toJSON(): EntryJson<Type>
}

/** A ledger entry. Comparing its `type` narrows its `json`. */
export type Entry<Type extends string = EntryType> = Type extends EntryType
  ? TypedEntry<Type>
  : { [Any in EntryType]: TypedEntry<Any> }[EntryType]

export const mptIssuanceId = (sequence: number, issuer: string): string =>
  toHex(uintBytes(sequence, 4)) + toHex(decodeAddress(issuer))

/** An entry's JSON: its fields, its key as `index`, and what else the server adds. */
export function decodeEntry(key: string, bytes: Uint8Array, definitions: Definitions): JsonObject {
  const untyped = bytes[0] !== 0x11 && { data: toHex(bytes), unknown: ['no LedgerEntryType'] }
  const json = decodeObject(bytes, definitions, { index: key, ...untyped })
  const { LedgerEntryType, Sequence, Issuer } = json
  if (LedgerEntryType === 'MPTokenIssuance' && typeof Sequence === 'number') {
    if (Issuer && typeof Issuer === 'string') {
      json.mpt_issuance_id = mptIssuanceId(Sequence, Issuer)
    }
  }
  return json
}

class LazyEntry {
  readonly key: string
  readonly type: string
  readonly bytes: Uint8Array
  readonly #definitions: Definitions
  readonly #decode: typeof decodeEntry
  #json: JsonObject | undefined

  constructor(
    key: string,
    bytes: Uint8Array,
    definitions: Definitions,
    decode: typeof decodeEntry,
  ) {
    this.key = key
    this.type = entryTypeAt(bytes, 0, definitions)
    this.bytes = bytes
    this.#definitions = definitions
    this.#decode = decode
  }

  get json(): JsonObject {
    return (this.#json ??= this.#decode(this.key, this.bytes, this.#definitions))
  }

  spans(): FieldSpan[] {
    return fieldSpans(this.bytes, this.#definitions)
  }

  toJSON(): JsonObject {
    return this.json
  }
}

/** `decode` lets Node use the faster decoder, which a browser does not have. */
export function makeEntry(
  key: string,
  bytes: Uint8Array,
  definitions: Definitions,
  decode = decodeEntry,
): Entry {
  return new LazyEntry(key, bytes, definitions, decode) as unknown as Entry
}
