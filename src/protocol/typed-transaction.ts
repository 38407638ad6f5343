import type { EntryType } from './entry.js'
import type { Amount, JsonObject } from './json.js'
import type { AffectedFields } from './metadata.js'
import type { TransactionFields } from './transaction-fields.js'

/** The name of a transaction type. `Unknown` stands for a code that the definitions lack. */
export type TransactionType = keyof TransactionFields

/** An affected node as metadata has it. `affectedNodes` reads these into an easier form. */
export type MetadataNode = {
  [Type in EntryType]: {
    LedgerEntryType: Type
    LedgerIndex: string
    NewFields?: AffectedFields<Type>
    FinalFields?: AffectedFields<Type>
    PreviousFields?: AffectedFields<Type>
    PreviousTxnID?: string
    PreviousTxnLgrSeq?: number
  }
}[EntryType]

/** A transaction's metadata as the server renders it. */
export type Metadata = JsonObject & {
  TransactionIndex: number
  TransactionResult: string
  AffectedNodes: {
    CreatedNode?: MetadataNode
    ModifiedNode?: MetadataNode
    DeletedNode?: MetadataNode
  }[]
  /** Not always recorded. `Transaction.deliveredAmount` is the amount to credit. */
  DeliveredAmount?: Amount
  /** For an inner transaction, the hash of its batch. */
  ParentBatchID?: string
}

/** A transaction's fields and metadata. Comparing its `type` narrows its `json`. */
export type TypedTransaction<Type extends TransactionType = TransactionType> = {
  [Each in Type]: {
    readonly type: Each
    readonly json: TransactionFields[Each]
    readonly meta: Metadata
  }
}[Type]
