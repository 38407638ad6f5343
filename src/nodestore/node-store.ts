import type { FilePosition } from '../base/errors.js'
import { readU32 } from '../bytes/bytes.js'
import type { FileLoan } from '../bytes/file.js'

/** One folder of a nodestore. */
export interface StoreInfo {
  /** The kind of store. */
  readonly backend: 'NuDB' | 'RocksDB' | 'LevelDB' | 'memory' | 'archive'
  /** The folder. Empty for a store in memory. */
  readonly path: string
  /** Size on disk. */
  readonly bytes: number
  /** Facts for people, such as the block size, or that a commit was interrupted. */
  readonly notes: readonly string[]
  /** Only for an archive. */
  readonly archive?: ArchiveInfo
}

/** What an archive holds. */
export interface ArchiveInfo {
  /** The version of its format. */
  readonly version: number
  /** How many files it has, beside its manifest. */
  readonly files: number
  /** How many ledgers it has. */
  readonly ledgers: number
  /** The runs of ledgers that have their state. */
  readonly state: readonly { readonly from: number; readonly to: number }[]
  /** The bytes that go to the state, to transactions, and to headers and indexes. */
  readonly sizes: Readonly<Record<'state' | 'transactions' | 'indexes', number>>
}

/**
 * One step of {@link NodeStore.scan}.
 * @internal
 */
export interface ScanStep {
  /** The matching payloads of this step, often none. Nothing has checked their hashes. */
  readonly payloads: readonly Uint8Array[]
  /** How many bytes of the store this step covered. */
  readonly bytes: number
}

/**
 * The length of each of a store's files, under names of the store's choosing.
 * @internal
 */
export type ScanMarks = Readonly<Record<string, number>>

/**
 * A read-only map from a hash to the payload that has that hash. A payload starts with its
 * four-byte prefix: the nine bytes that the server puts before it are gone.
 */
export interface NodeStore {
  /**
   * The payload, which the caller owns and must check against the hash. Undefined is final, even
   * beside a running server. Damage throws a `StoreError`.
   */
  fetch(hash: Uint8Array): Uint8Array | undefined
  /**
   * `path` is where the node hangs in the tree that `forTree` was given. Most stores ignore it.
   * @internal
   */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- only this one is internal
  fetch(hash: Uint8Array, path: string | undefined): Uint8Array | undefined

  /**
   * For a store that finds nodes by ledger and path, and not by hash alone: a view that serves one
   * tree. Every `SHAMap` asks for its own, so making one must cost next to nothing. The view has no
   * `forTree`, and is never closed.
   * @internal
   */
  forTree?(tree: TreeOrigin): NodeStore

  /**
   * A value that a Level store keeps beside its objects, under a key that is not 32 bytes long.
   * @internal
   */
  readMetadata?(key: string | Uint8Array): Uint8Array | undefined

  /** Where the object lies on disk, for reports of damage. */
  locate(hash: Uint8Array): FilePosition | undefined

  /**
   * Every payload that starts with `prefix`, perhaps more than once, from the likely newest to the
   * oldest. It goes on past damage, and each step is short enough for a progress display.
   * @internal
   */
  scan(prefix: number, since?: ScanMarks): Iterable<ScanStep>

  /**
   * How far the store has been written. Given this, a later `scan` may leave out what was there.
   * @internal
   */
  marks?(): ScanMarks

  /** The folders that it reads. */
  describe(): StoreInfo[]

  /** Releases its files. */
  close(): Promise<void>

  /**
   * The fast path of a walk: fills in what it can of a batch. It may leave out anything unusual,
   * and need not throw on damage, since the walk calls `fetch` for every slot left empty.
   * @internal
   */
  fetchBatch?(batch: PayloadBatch): void

  /**
   * A faster path still, for nodes that lie together: a node and all beneath it, parents first, valid
   * until the next call. It gives nothing at the first doubt, and at once if it does not pay.
   * With `mayBypassIndex` it may give a node that the store's index has lost, which a server would
   * miss. `whole` is the store of which this one is a part.
   * @internal
   */
  fetchSubtree?(
    hash: Uint8Array,
    mayBypassIndex: boolean,
    whole?: NodeStore,
    pathOf?: () => string,
  ): PayloadList | undefined

  /**
   * Only for a tree on a web host: hears of the keys that this thread will walk next.
   * @internal
   */
  expect?(ranges: readonly HexRange[]): void

  /**
   * Like `fetch`, but it never waits for a server, so undefined is not final. Damage does not throw.
   * @internal
   */
  peek?(hash: Uint8Array): Uint8Array | undefined

  /**
   * What a worker thread passes to `openStore` to read this store. Files that a server may delete
   * are added to `loan`. Without an answer, walks use one thread.
   * @internal
   */
  share?(loan?: FileLoan): StoreLocation | undefined
}

/**
 * Which tree a map reads. Only the root is known of a map that a program made for itself.
 * @internal
 */
export interface TreeOrigin {
  readonly rootHash: string
  /** The sequence of a ledger that has this tree. */
  readonly ledger?: number
  readonly tree?: 'state' | 'transactions'
}

/** @internal */
export type StoreKind = 'nudb' | 'rocksdb' | 'level' | 'rotating' | 'archive'

/**
 * Where a store is. It survives structured cloning.
 * @internal
 */
export interface StoreLocation {
  readonly kind: StoreKind
  readonly path: string
  /** State that a back end hands to its own copies in worker threads. */
  readonly shared?: unknown
  /** For a store with fallbacks: where they all are, in the form that `FallbackStore` reads. */
  readonly joined?: unknown
}

/**
 * Hashes to fetch, and room for their payloads.
 * @internal
 */
export interface PayloadBatch {
  readonly count: number
  /** `count` hashes of 32 bytes. */
  readonly hashes: Uint8Array
  /** Whether the slot has its payload: an earlier store of a rotating pair may have filled it. */
  has(slot: number): boolean
  /** Where the slot's node hangs, as for `fetch`. It makes a string, so ask only if you need it. */
  pathOf?(slot: number): string
  /** Copies `source[start..end]` into the slot. Does nothing when the batch is out of room. */
  put(slot: number, source: Uint8Array, start: number, end: number): void
  /** The same for many slots, with one copy. A negative slot is passed over. */
  putAll?(list: PayloadList, slots: Int32Array): void
}

/**
 * Payload `n` is `bytes[starts[n]..ends[n]]`. All lie in the first `length` bytes.
 * @internal
 */
export interface PayloadList {
  readonly count: number
  readonly length: number
  readonly bytes: Uint8Array
  readonly starts: Int32Array
  readonly ends: Int32Array
  /** The store made these nodes by hashing them, up to the hash that it was asked for. */
  readonly isHashed?: boolean
}

/**
 * Keys from `from` up to but not including `to`.
 * @internal
 */
export interface HexRange {
  readonly from: string
  readonly to: string | undefined
}

/** The most that `fetchSubtree` gives. */
export const MAX_SUBTREE_NODES = 8192
export const MAX_SUBTREE_BYTES = 4 * 2 ** 20

/** The server's blob has eight unused bytes and a type byte before the payload. */
export const BLOB_HEADER_BYTES = 9

/** No stored object is larger: a transaction and its metadata are each under a megabyte. */
export const MAX_OBJECT_BYTES = 16 * 1024 * 1024

/** A copy of the payload of the blob at `bytes[start..end]`. */
export function copyPayload(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.subarray(start + BLOB_HEADER_BYTES, end))
}

/** The same, if the payload starts with `prefix`. */
export function payloadWithPrefix(
  bytes: Uint8Array,
  start: number,
  end: number,
  prefix: number,
): Uint8Array | undefined {
  const at = start + BLOB_HEADER_BYTES
  return at + 4 <= end && readU32(bytes, at) === prefix ? copyPayload(bytes, start, end) : undefined
}
