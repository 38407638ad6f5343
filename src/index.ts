export { InputError, NodeError, NotFoundError, ShamapError, StoreError } from './bytes/errors.js'
export type {
  FilePosition,
  InputErrorCode,
  NodeErrorCode,
  NotFoundErrorCode,
  StoreErrorCode,
} from './bytes/errors.js'
export type { HashLike } from './bytes/hex.js'

export { MemoryStore } from './nodestore/memory-store.js'
export type { NodeStore, ScanStep, StoreInfo } from './nodestore/node-store.js'

export type { Cursor } from './shamap/cursor.js'
export type { LeafChange } from './shamap/diff.js'
export type { KeyRange } from './shamap/key-range.js'
export { NodeId } from './shamap/node-id.js'
export type { InnerNode, LeafNode, PlacedNode, TreeNode } from './shamap/nodes.js'
export { type IterationOptions, type MapOptions, SHAMap } from './shamap/shamap.js'
export { type CacheOptions, type CacheStats, TaggedCache } from './shamap/tagged-cache.js'

export { type AssetLike, assetOf, parseAsset } from './protocol/asset.js'
export type { FieldSpan } from './protocol/decode.js'
export { Definitions, type FieldDefinition, type FormatField } from './protocol/definitions.js'
export type { DirectoryPage } from './protocol/directory.js'
export { display } from './protocol/display.js'
export type { Entry, EntryJson, EntryType, TypedEntry } from './protocol/entry.js'
export type { EntryFields } from './protocol/entry-fields.js'
export { parseEntryType } from './protocol/entry-type.js'
export type { LedgerHeader } from './protocol/header.js'
export type {
  Amount,
  Asset,
  JsonObject,
  JsonValue,
  MptAmount,
  TokenAmount,
  XChainBridge,
} from './protocol/json.js'
export { type CredentialSpec, keylet } from './protocol/keylet.js'
export { parseAddress } from './protocol/address.js'
export { parseKey } from './protocol/parse-key.js'
export type { Transaction } from './protocol/transaction.js'

export {
  type Database,
  type DatabaseInfo,
  openDatabase,
  type OpenOptions,
} from './ledger/database.js'
export type { DirectoryCursor } from './ledger/directory.js'
export type { EntryOptions } from './ledger/entries.js'
export type { Ledger } from './ledger/ledger.js'
export type { LedgerRange, LedgerSpec } from './ledger/ledger-spec.js'
export type { Progress, WorkOptions } from './ledger/progress.js'
export type { ScanPart, ScanTask } from './ledger/scan/part.js'
export { scanLedger, type ScanOptions } from './ledger/scan/scan.js'

export * from './export/index.js'
export { saveProof, type SaveProofOptions } from './export/proof-file.js'
export * from './ledger/diagnosis/index.js'
export * from './ledger/proofs/index.js'
export * from './ledger/queries/index.js'
export * from './proof/index.js'
export * from './snapshot/index.js'
