import { invalid } from '../base/errors.js'
import { isZero, uintBytes } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { HASH_BYTES, quote, toHex } from '../bytes/hex.js'
import { ByteReader, type Complain } from '../bytes/reader.js'
import { BRANCH_COUNT, isBranch, KEY_DIGITS, type NodeId } from './node-id.js'

// Every payload starts with a four-byte HashPrefix. After it:
//   inner             16 child hashes, zero for an empty branch
//   inner, version 2  16 child hashes, u8 depth, the key digits that all beneath it share
//   state leaf        the entry, then its key
//   transaction leaf  the transaction and its metadata, each behind a length, then its ID
//   bare transaction  the transaction; its hash is its key
export const PREFIX_BYTES = 4
export const INNER_BYTES = PREFIX_BYTES + BRANCH_COUNT * HASH_BYTES

const INNER_PREFIX = uintBytes(HashPrefix.inner, PREFIX_BYTES)
const LEAF_PREFIX = {
  state: uintBytes(HashPrefix.stateLeaf, PREFIX_BYTES),
  transactions: uintBytes(HashPrefix.transactionLeaf, PREFIX_BYTES),
}

/** One of a ledger's two trees. The keys of `transactions` are transaction hashes. */
export type TreeName = 'state' | 'transactions'

/** A node of either kind: tell them apart by `kind`. */
export type TreeNode = InnerNode | LeafNode

/** A node and its place. The node alone has none, since ledgers share it. */
export interface PlacedNode<Node extends TreeNode = TreeNode> {
  readonly id: NodeId
  readonly node: Node
}

/** A node with 16 branches, one for each value of the next key digit. */
export class InnerNode {
  readonly kind = 'inner'
  /** The hash of `payload`. */
  readonly hash: string
  /** The hashed bytes. They are shared with the cache: do not change them. */
  readonly payload: Uint8Array
  /** In a version 2 tree, which leaves out single-child nodes: the key digits that lead here. */
  readonly keyPrefix: string | undefined

  /** @internal */
  constructor(hash: string, payload: Uint8Array, keyPrefix?: string) {
    this.hash = hash
    this.payload = payload
    this.keyPrefix = keyPrefix
  }

  /** The hash of the child on a branch, 0 to 15, or undefined if that branch is empty. */
  child(branch: number): string | undefined {
    if (!isBranch(branch)) return undefined
    const start = PREFIX_BYTES + branch * HASH_BYTES
    const end = start + HASH_BYTES
    return isZero(this.payload, start, end) ? undefined : toHex(this.payload, start, end)
  }

  /** The branches that are not empty, in order. */
  children(): { branch: number; hash: string }[] {
    const children = []
    for (let branch = 0; branch < BRANCH_COUNT; branch++) {
      const hash = this.child(branch)
      if (hash) children.push({ branch, hash })
    }
    return children
  }
}

/** A node that holds one key and its value. */
export class LeafNode {
  /** A ledger entry, a transaction with metadata, or a transaction alone. */
  readonly kind: 'state' | 'transaction' | 'bare-transaction'
  /** The hash of `payload`. */
  readonly hash: string
  /** The hashed bytes. They are shared with the cache: do not change them. */
  readonly payload: Uint8Array
  /** The entry's key, or the transaction's ID. */
  readonly key: string
  /** The payload without its prefix and key. */
  readonly value: Uint8Array

  /** @internal */
  constructor(kind: LeafNode['kind'], hash: string, payload: Uint8Array) {
    const keyAt = payload.length - (kind === 'bare-transaction' ? 0 : HASH_BYTES)
    this.kind = kind
    this.hash = hash
    this.payload = payload
    this.key = kind === 'bare-transaction' ? hash : toHex(payload, keyAt)
    this.value = payload.subarray(PREFIX_BYTES, keyAt)
  }
}

export function isInner(placed: PlacedNode): placed is PlacedNode<InnerNode> {
  return placed.node.kind === 'inner'
}

/** The payload of an inner node that has no children yet. */
export function emptyInner(): Uint8Array {
  const payload = new Uint8Array(INNER_BYTES)
  payload.set(INNER_PREFIX)
  return payload
}

/** What the payloads of a tree's leaves start with. */
export function leafPrefix(tree: TreeName = 'state'): Uint8Array {
  if (Object.hasOwn(LEAF_PREFIX, tree)) return LEAF_PREFIX[tree]
  throw invalid(`${quote(tree)} is not a tree: give state or transactions.`)
}

export function parseNode(payload: Uint8Array, hash: string, complain: Complain): TreeNode {
  const reader = new ByteReader(payload, complain)
  const prefix = reader.u32()
  switch (prefix) {
    case HashPrefix.inner:
    case HashPrefix.innerV2: {
      reader.skip(BRANCH_COUNT * HASH_BYTES)
      const keyPrefix = prefix === HashPrefix.innerV2 ? readKeyPrefix(reader) : undefined
      reader.expectEnd()
      return new InnerNode(hash, payload, keyPrefix)
    }
    case HashPrefix.stateLeaf:
    case HashPrefix.transactionLeaf:
      reader.skip(HASH_BYTES)
      return new LeafNode(prefix === HashPrefix.stateLeaf ? 'state' : 'transaction', hash, payload)
    case HashPrefix.bareTransaction:
      return new LeafNode('bare-transaction', hash, payload)
    default:
      throw reader.corrupt(`its prefix ${toHex(payload, 0, 4)} is not that of a tree node`)
  }
}

function readKeyPrefix(reader: ByteReader): string {
  const depth = reader.u8()
  if (depth >= KEY_DIGITS) throw reader.corrupt(`it claims depth ${depth}`)
  return reader.hex(Math.ceil(depth / 2)).slice(0, depth)
}

/** What a cursor needs of a map. `SHAMap` documents each member. */
export interface NodeSource {
  readonly rootHash: string
  fetchRoot(): PlacedNode<InnerNode> | undefined
  fetchChild(parent: PlacedNode, branch: number): PlacedNode | undefined
  fetchAt(hash: string, id: NodeId): PlacedNode
}
