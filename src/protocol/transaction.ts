import { StoreError } from '../base/errors.js'
import { readU32 } from '../bytes/bytes.js'
import { ByteReader } from '../bytes/reader.js'
import { decodeObject } from './decode.js'
import type { Definitions } from './definitions.js'
import type { Amount, JsonObject } from './json.js'
import {
  affectedNodes,
  deliveredAmount,
  derivedIds,
  encodeCtid,
  hidesDelivery,
  mptDelivered,
} from './metadata.js'
import { partiesOf, PAYOUT_TYPES } from './parties.js'
import { resultText } from './results.js'
import { isoTime } from './time.js'
import type { TypedTransaction } from './typed-transaction.js'

/** What a transaction's leaf does not say of it. */
export interface TransactionSetting {
  readonly closeTime?: number
  /** The network's ID, for a transaction that does not name it. */
  readonly networkId?: (transaction: Transaction) => number | undefined
  /** A faster way to an object's JSON text, which a browser does not have. It may decline. */
  readonly fastText?: (
    bytes: Uint8Array,
    definitions: Definitions,
    omit?: string,
  ) => string | undefined
}

// Metadata starts with TransactionIndex, whose header is these two bytes.
const INDEX_HEADER = 0x201c

/** A transaction and its metadata, from a ledger's transaction tree. */
export class Transaction {
  /** The transaction's ID. */
  readonly hash: string
  /** The sequence of the ledger that holds it. */
  readonly ledgerSequence: number
  /** When that ledger closed, in seconds since 2000-01-01 UTC, if its header says. */
  readonly closeTime: number | undefined
  /** The serialized transaction. */
  readonly bytes: Uint8Array
  /** The serialized metadata. */
  readonly metaBytes: Uint8Array
  readonly #definitions: Definitions
  readonly #networkId: TransactionSetting['networkId']
  readonly #fastText: TransactionSetting['fastText']
  #json: JsonObject | undefined
  #outcome: JsonObject | undefined
  #meta: JsonObject | undefined

  /** @internal */
  constructor(
    hash: string,
    leafValue: Uint8Array,
    ledgerSequence: number,
    definitions: Definitions,
    { closeTime, networkId, fastText }: TransactionSetting = {},
  ) {
    const reader = new ByteReader(leafValue, (problem) =>
      new StoreError(
        'ENTRY_MALFORMED',
        `The leaf of transaction ${hash} is malformed: ${problem}.`,
      ).remedy('nodeBytes'),
    )
    this.hash = hash
    this.ledgerSequence = ledgerSequence
    this.closeTime = closeTime
    this.#networkId = networkId
    this.#fastText = fastText
    this.bytes = reader.lengthPrefixed()
    this.metaBytes = reader.lengthPrefixed()
    this.#definitions = definitions
    reader.expectEnd()
  }

  /** The transaction as the server renders it, decoded on first use. */
  get json(): JsonObject {
    return (this.#json ??= this.#decode(this.bytes))
  }

  /** The metadata as the server renders it, decoded on first use. */
  get meta(): JsonObject {
    return (this.#meta ??= this.#decode(this.metaBytes))
  }

  /**
   * The metadata, perhaps without its affected nodes, which are nearly all the work of decoding it.
   * @internal
   */
  get outcome(): JsonObject {
    return this.#meta ?? (this.#outcome ??= this.#decode(this.metaBytes, 'AffectedNodes'))
  }

  /**
   * The metadata, for a question that would get a wrong answer if its affected nodes were left out.
   * @internal
   */
  get wholeMeta(): JsonObject {
    const { meta } = this
    if (meta.AffectedNodes !== undefined || meta.unknown === undefined) return meta
    throw this.#undecodable()
  }

  /**
   * The name of its result, or its number if the definitions lack it. Throws if it cannot be read.
   * @internal
   */
  get result(): string {
    const result = this.outcome.TransactionResult as string | number | undefined
    if (result === undefined) throw this.#undecodable()
    return String(result)
  }

  /** Its own `DestinationTag`, or that of the escrow, check or channel that it paid out. */
  get destinationTag(): number | undefined {
    const { json } = this
    if (!PAYOUT_TYPES.has(json.TransactionType)) return json.DestinationTag as number | undefined
    if (this.result !== 'tesSUCCESS') return undefined
    return partiesOf(json, affectedNodes(this.wholeMeta))?.destinationTag
  }

  /** The NFT that it minted, offered, sold, changed or burnt. On Xahau, that is a URIToken's ID. */
  get nftokenId(): string | undefined {
    const { json } = this
    const type = json.TransactionType
    if (type === 'NFTokenMint' || type === 'NFTokenAcceptOffer') {
      return derivedIds({ json, meta: this.meta }).nftoken_id
    }
    if (type === 'URITokenMint') {
      return affectedNodes(this.meta).find((node) => !node.before && node.fields.URI)?.key
    }
    const id = (json.NFTokenID ?? json.URITokenID) as string | undefined
    return id && this.outcome.TransactionResult === 'tesSUCCESS' ? id : undefined
  }

  /** What its result code means, in words. The wording may improve in any release. */
  get resultText(): string | undefined {
    return resultText(this.outcome.TransactionResult)
  }

  /** Its `json` and `meta` with their types. Comparing `type` narrows `json`, as it does for an entry. */
  get typed(): TypedTransaction {
    const { json, meta } = this
    const type = typeof json.TransactionType === 'string' ? json.TransactionType : 'Unknown'
    return { type, json, meta } as TypedTransaction
  }

  /**
   * The JSON text of `json` or of `meta`, without the object in between.
   * @internal
   */
  textOf(part: 'json' | 'meta'): string {
    const bytes = part === 'json' ? this.bytes : this.metaBytes
    return this.#fastText?.(bytes, this.#definitions) ?? JSON.stringify(this[part])
  }

  /** Its place in the ledger's order of execution, from 0. */
  get index(): number {
    const bytes = this.metaBytes
    const isFirst = bytes.length >= 6 && readU32(bytes, 0) >>> 16 === INDEX_HEADER
    return isFirst ? readU32(bytes, 2) : Number(this.meta.TransactionIndex)
  }

  /** Its compact ID, which names its ledger, its place there and its network, if that is known. */
  get ctid(): string | undefined {
    const { NetworkID } = this.json
    const networkId = typeof NetworkID === 'number' ? NetworkID : this.#networkId?.(this)
    if (networkId === undefined) return undefined
    return encodeCtid({ ledger: this.ledgerSequence, index: this.index, networkId })
  }

  /**
   * What a successful Payment, CheckCash or AccountDelete delivered, which for a partial payment is
   * less than its `Amount`. As on a server, it is `unavailable` for some from before 2014. Unlike
   * a server's, it is also right for an early partial payment of an MPT.
   */
  get deliveredAmount(): Amount | undefined {
    const { json, outcome } = this
    if (!hidesDelivery({ json, meta: outcome })) return this.reportedDelivery
    return mptDelivered({ json, meta: this.wholeMeta })
  }

  /**
   * The `delivered_amount` that a server reports.
   * @internal
   */
  get reportedDelivery(): Amount | undefined {
    const { json, outcome, ledgerSequence, closeTime } = this
    return deliveredAmount({ json, meta: outcome }, ledgerSequence, closeTime)
  }

  /** The form that `shamap txs --json` prints. */
  toJSON(): {
    hash: string
    ledger_index: number
    tx_json: JsonObject
    meta: JsonObject
    close_time_iso?: string
    ctid?: string
    delivered_amount?: Amount
    nftoken_id?: string
    /** Only for a failure. */
    result_text?: string
  } {
    const { hash, ledgerSequence, json, meta } = this
    return { hash, ledger_index: ledgerSequence, tx_json: json, meta, ...this.derived() }
  }

  /**
   * The members of `toJSON` that are not stored.
   * @internal
   */
  derived(): Omit<ReturnType<Transaction['toJSON']>, 'hash' | 'ledger_index' | 'tx_json' | 'meta'> {
    const { closeTime, ctid, deliveredAmount, nftokenId } = this
    const failure = this.outcome.TransactionResult === 'tesSUCCESS' ? undefined : this.resultText
    // Spreading each member in would take a large part of an export's time.
    const members: ReturnType<Transaction['derived']> = {}
    if (closeTime !== undefined) members.close_time_iso = isoTime(closeTime)
    if (ctid !== undefined) members.ctid = ctid
    if (deliveredAmount !== undefined) members.delivered_amount = deliveredAmount
    if (nftokenId !== undefined) members.nftoken_id = nftokenId
    if (failure !== undefined) members.result_text = failure
    return members
  }

  #undecodable(): StoreError {
    return new StoreError(
      'ENTRY_MALFORMED',
      `The metadata of transaction ${this.hash} in ledger ${this.ledgerSequence} cannot be decoded.`,
    ).remedy('definitions')
  }

  #decode(bytes: Uint8Array, omit?: string): JsonObject {
    const text = this.#fastText?.(bytes, this.#definitions, omit)
    return text ? (JSON.parse(text) as JsonObject) : decodeObject(bytes, this.#definitions)
  }
}
