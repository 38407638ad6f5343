// The public API. Every name here is kept for good, and api/library.txt records its shape.

// Databases and ledgers
export type { Database, DatabaseInfo } from './ledger/database.js'
export { type DatabaseSource, openDatabase, type OpenOptions } from './ledger/open-database.js'
export type { FallbackInfo } from './ledger/fallback/join.js'
export type { DirectoryCursor } from './ledger/directory.js'
export { type EntryOptions, parseEntry } from './ledger/entries.js'
export type { Ledger } from './ledger/ledger.js'
export type { LedgerRange, LedgerSpec, SearchOptions } from './ledger/ledger-spec.js'
export type { DirectoryPage } from './protocol/directory.js'
export type { LedgerHeader } from './protocol/header.js'

// Entries and transactions
export type { FieldSpan } from './protocol/decode.js'
export { Definitions, type FieldDefinition, type FormatField } from './protocol/definitions.js'
export type { Entry, EntryJson, EntryType, TypedEntry } from './protocol/entry.js'
export type { EntryFields } from './protocol/entry-fields.js'
export type {
  Amount,
  Asset,
  JsonObject,
  JsonValue,
  MptAmount,
  TokenAmount,
  XChainBridge,
} from './protocol/json.js'
export {
  type AffectedFields,
  type AffectedNode,
  affectedNodes,
  type TransactionLink,
  type TypedNode,
} from './protocol/metadata.js'
export type { Transaction } from './protocol/transaction.js'
export type { CommonTransactionFields, TransactionFields } from './protocol/transaction-fields.js'
export type {
  Metadata,
  MetadataNode,
  TransactionType,
  TypedTransaction,
} from './protocol/typed-transaction.js'

// Keys, and text from and for people
export type { HashLike } from './bytes/hex.js'
export { parseAddress } from './protocol/address.js'
export { type AssetLike, assetOf, parseAsset } from './protocol/asset.js'
export { display } from './protocol/display.js'
export { parseEntryType } from './protocol/entry-type.js'
export { type CredentialSpec, keylet } from './protocol/keylet.js'
export { xahauKeylet } from './protocol/network.js'
export { parseKey } from './protocol/parse-key.js'

// What the queries of a ledger and a database take and give
export type { Account, AccountInfo, AccountOffer, AccountSummary } from './queries/account.js'
export type { AmmPool } from './queries/amm.js'
export type { BookOffer, BookOptions, DepthRow } from './queries/book.js'
export type { EntryChange } from './ledger/diff.js'
export type { FindTransactionOptions } from './ledger/find-transaction.js'
export type { EntryVersion, HistoryOptions } from './ledger/history.js'
export type { Holder, HolderOptions, Holders } from './queries/holders/holders.js'
export type { NftOptions, NftOwner, OwnedNft } from './queries/find-nfts.js'
export type { Nft, NftOffer } from './queries/nfts.js'
export type { Obligations } from './queries/obligations.js'
export type { ReservePart } from './queries/reserve-parts.js'
export type { PseudoAccountType } from './queries/rules.js'
export type { TrustLine } from './queries/trust-line.js'

// Transactions and balance changes over a span of ledgers
export type { LedgerRun } from './ledger/runs.js'
export type { BalanceChangeOptions, TransactionOptions } from './ledger/span/options.js'
export type { SpanRows } from './ledger/span/reader.js'
export type { Coverage } from './ledger/span/span.js'
export type { SpanOptions } from './ledger/span/spec.js'
export type { BalanceChange } from './protocol/balance-changes.js'
export type { StatementBalance } from './queries/statement/balance-sheet.js'
export type { TaxLayout } from './queries/statement/tax-tools.js'
export type { StatementBalanceOptions, StatementOptions } from './ledger/span/statement.js'
export type { Trade, TradeOptions } from './ledger/span/trades.js'
export type { StatementKind } from './queries/statement/kinds.js'
export type { StatementRow } from './queries/statement/statement.js'

// Work on a whole ledger, on several threads
export type { Progress, WorkOptions } from './base/progress.js'
export type { ScanPart, ScanTask } from './ledger/scan/part.js'
export { scanLedger, type ScanOptions } from './ledger/scan/scan.js'

// A server's methods
export { callMethod } from './rpc/call.js'

// Diagnosis
export type { Problem, ProblemKind } from './diagnosis/problem.js'
export {
  type LedgerStats,
  ledgerStats,
  type LevelStats,
  type TypeStats,
} from './diagnosis/stats.js'
export type { Verification, VerifyOptions } from './diagnosis/verifier.js'
export { verifyLedger, verifyLedgers, type VerifyLedgersOptions } from './diagnosis/verify.js'

// Export
export type { ColumnType, ExportColumn } from './formats/columns.js'
export type { OutputOptions, OutputStream, PartitionOptions } from './export/destination.js'
export type { ExportLedgersOptions, ExportOptions, ExportRowsOptions } from './export/options.js'
export type { ExportTableOptions } from './export/tables.js'
export type { FilterOptions } from './tables/state-filters.js'
export { exportLedger, exportLedgers, exportRows, exportTable } from './export/index.js'
export type {
  ExportFilters,
  ExportFormat,
  Manifest,
  ManifestColumn,
  ManifestFile,
  ManifestHole,
  ManifestLedgers,
  Shard,
} from './formats/manifest.js'

// Snapshots
export { extractLedgers, importHistory, importLedgers } from './snapshot/index.js'
export type { ExtractOptions, ImportOptions, SnapshotOptions, Written } from './snapshot/options.js'

// Proofs
export { saveProof } from './export/index.js'
export type { SaveProofOptions } from './export/proof-file.js'
export { prove } from './ledger/prove.js'
export { checkProof, type CheckProofOptions } from './proof/check.js'
export type { Claim, ClaimLike } from './proof/claim.js'
export { decodeProof, encodeProof, type EncodeProofOptions } from './proof/codec.js'
export { evaluate } from './proof/evaluate.js'
export { PROOF_LIMITS } from './proof/limits.js'
export { narrowProof } from './proof/make.js'
export type { Proof, ProofNode } from './proof/proof.js'
export type { Neighbours } from './proof/reading.js'
export { ProofError, type ProofFailure } from './proof/rejection.js'
export type { ProofResult, ProvenClaim, RejectedProof } from './proof/result.js'
export { fromWirePath, toWirePath } from './proof/wire.js'

// Repair
export type { IndexFileInfo } from './ledger/index-files.js'
export {
  type IndexKind,
  type RebuiltFile,
  reindexDatabase,
  type Reindexing,
  type ReindexOptions,
  type ReindexProgress,
  type SkippedBytes,
} from './repair/index.js'

// The tree, and the store beneath it
export { MemoryStore } from './nodestore/memory-store.js'
export type { ArchiveInfo, NodeStore, StoreInfo } from './nodestore/node-store.js'
export { applyChanges } from './shamap/apply.js'
export { type BuildOptions, type NodeSink, SHAMapBuilder } from './shamap/builder.js'
export type { Cursor } from './shamap/cursor.js'
export type { LeafChange } from './shamap/diff.js'
export type { KeyRange } from './shamap/key-range.js'
export { NodeId } from './shamap/node-id.js'
export type { InnerNode, LeafNode, PlacedNode, TreeName, TreeNode } from './shamap/nodes.js'
export { type IterationOptions, type MapOptions, SHAMap } from './shamap/shamap.js'
export { type CacheOptions, type CacheStats, TaggedCache } from './shamap/tagged-cache.js'

// Errors
export type { NoticeListener, Remedy } from './base/remedy.js'
export {
  type FilePosition,
  InputError,
  type InputErrorCode,
  NodeError,
  type NodeErrorCode,
  NotFoundError,
  type NotFoundErrorCode,
  ShamapError,
  StoreError,
  type StoreErrorCode,
} from './base/errors.js'
