import { concatBytes, readU32, uintBytes } from '../bytes/bytes.js'
import { HashPrefix, sha512Half } from '../bytes/hash.js'
import { fromHex, HASH_BYTES, toHex } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import { isoTime } from './time.js'

/**
 * A ledger's header, with the server's field names. Only a header imported from a dump that lacked
 * them is without the optional fields; it is then unproven.
 */
export type LedgerHeader = {
  readonly ledger_index: number
  readonly ledger_hash: string
  /** The root hash of the state tree. */
  readonly account_hash: string
  /** The root hash of the transaction tree. */
  readonly transaction_hash?: string
  readonly parent_hash?: string
  /** All XRP in existence, in drops. */
  readonly total_coins?: string
  /** Seconds since 2000-01-01 UTC. */
  readonly close_time?: number
  readonly close_time_iso?: string
  readonly parent_close_time?: number
  readonly close_time_resolution?: number
  /** 1: the validators did not agree on the close time. 2: the trees are version 2. */
  readonly close_flags?: number
}

export type CompleteHeader = Required<LedgerHeader>

/** The fields that the ledger hash covers. */
export type HeaderFields = Omit<CompleteHeader, 'ledger_hash' | 'close_time_iso'>

export const HEADER_PAYLOAD_BYTES = 122

/** The hashed form of a header, prefix included. */
export function encodeHeader(header: HeaderFields): Uint8Array {
  return concatBytes(
    uintBytes(HashPrefix.ledgerHeader, 4),
    uintBytes(header.ledger_index, 4),
    uintBytes(BigInt(header.total_coins), 8),
    fromHex(header.parent_hash),
    fromHex(header.transaction_hash),
    fromHex(header.account_hash),
    uintBytes(header.parent_close_time, 4),
    uintBytes(header.close_time, 4),
    Uint8Array.of(header.close_time_resolution, header.close_flags),
  )
}

const portableHash = (payload: Uint8Array): string => toHex(sha512Half(payload))

/** The header in a payload, with the hash computed from it; undefined if it is something else. */
export function decodeHeader(
  payload: Uint8Array,
  hashOf = portableHash,
): CompleteHeader | undefined {
  if (payload.length !== HEADER_PAYLOAD_BYTES) return undefined
  if (readU32(payload, 0) !== HashPrefix.ledgerHeader) return undefined
  const reader = new ByteReader(payload.subarray(4), (problem) => new RangeError(problem))
  const fields = {
    ledger_index: reader.u32(),
    ledger_hash: hashOf(payload),
    total_coins: String(reader.u64()),
    parent_hash: reader.hex(HASH_BYTES),
    transaction_hash: reader.hex(HASH_BYTES),
    account_hash: reader.hex(HASH_BYTES),
    parent_close_time: reader.u32(),
    close_time: reader.u32(),
    close_time_resolution: reader.u8(),
    close_flags: reader.u8(),
  }
  return { ...fields, close_time_iso: isoTime(fields.close_time) }
}

/** The header with these fields, and the hash that they give. `hashOf` may be a faster hash. */
export function completeHeader(fields: HeaderFields, hashOf = portableHash): CompleteHeader {
  return decodeHeader(encodeHeader(fields), hashOf) as CompleteHeader
}

export function isComplete(header: LedgerHeader): header is CompleteHeader {
  const { transaction_hash, parent_hash, total_coins, close_time, close_flags } = header
  const times = [close_time, header.parent_close_time, header.close_time_resolution]
  return ![transaction_hash, parent_hash, total_coins, close_flags, ...times].includes(undefined)
}
