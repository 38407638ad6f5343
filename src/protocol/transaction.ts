import { StoreError } from '../base/errors.js'
import { ByteReader } from '../bytes/reader.js'
import { decodeObject } from './decode.js'
import type { Definitions } from './definitions.js'
import type { JsonObject } from './json.js'

/** A transaction and its metadata, from a ledger's transaction tree. */
export class Transaction {
  /** The transaction's ID. */
  readonly hash: string
  /** The sequence of the ledger that holds it. */
  readonly ledgerSequence: number
  /** The serialized transaction. */
  readonly bytes: Uint8Array
  /** The serialized metadata. */
  readonly metaBytes: Uint8Array
  readonly #definitions: Definitions
  #json: JsonObject | undefined
  #meta: JsonObject | undefined

  /** @internal */
  constructor(
    hash: string,
    leafValue: Uint8Array,
    ledgerSequence: number,
    definitions: Definitions,
  ) {
    const reader = new ByteReader(leafValue, (problem) =>
      new StoreError(
        'ENTRY_MALFORMED',
        `The leaf of transaction ${hash} is malformed: ${problem}.`,
      ).remedy('nodeBytes'),
    )
    this.hash = hash
    this.ledgerSequence = ledgerSequence
    this.bytes = reader.lengthPrefixed()
    this.metaBytes = reader.lengthPrefixed()
    this.#definitions = definitions
    reader.expectEnd()
  }

  /** The transaction as the server renders it, decoded on first use. */
  get json(): JsonObject {
    return (this.#json ??= decodeObject(this.bytes, this.#definitions))
  }

  /** The metadata as the server renders it, decoded on first use. */
  get meta(): JsonObject {
    return (this.#meta ??= decodeObject(this.metaBytes, this.#definitions))
  }

  /** The form that `shamap tx --json` prints. */
  toJSON(): { hash: string; ledger_index: number; tx_json: JsonObject; meta: JsonObject } {
    return {
      hash: this.hash,
      ledger_index: this.ledgerSequence,
      tx_json: this.json,
      meta: this.meta,
    }
  }
}
