import { concatBytes, equalBytes, uintBytes } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { fromHex, HASH_BYTES } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import { decodeHeader, encodeHeader, HEADER_PAYLOAD_BYTES } from '../protocol/header.js'
import { BRANCH_COUNT, BRANCH_DIGITS } from '../shamap/node-id.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import { readClaim, writeClaim } from './binary-claim.js'
import { limitReading } from './limits.js'
import {
  expectVersion,
  foldNodes,
  FORMAT_VERSION,
  parseProof,
  type Proof,
  type ProofNode,
} from './proof.js'
import { malformed } from './rejection.js'

// Integers are big-endian, and nothing may follow the root.
//   proof  "XPRF", u8 version, the header as it is hashed but without its prefix, claim, root
//   inner  u16 branches in use, u16 those of them that are open (top bit: branch 0), then for each
//          branch in use: if closed, its hash; if open, u8 0 and an inner, or u8 1 and a leaf
//   leaf   key, u32 length, value
// The root is an inner. Only the root of an empty tree has no branch in use.
const MAGIC = new TextEncoder().encode('XPRF')
const Tag = { inner: 0, leaf: 1 }

const bitOf = (branch: number) => 0x8000 >> branch

export function isBinaryProof(bytes: Uint8Array): boolean {
  return equalBytes(bytes.subarray(0, MAGIC.length), MAGIC)
}

interface Written {
  readonly isOpen: boolean
  readonly bytes: Uint8Array
}

export function writeBinary({ header, claim, nodes }: Proof): Uint8Array {
  return concatBytes(
    MAGIC,
    Uint8Array.of(FORMAT_VERSION),
    encodeHeader(header).subarray(PREFIX_BYTES),
    writeClaim(claim),
    foldNodes(nodes, writeEnd, writeInner).bytes,
  )
}

function writeEnd(node: ProofNode): Written {
  if ('hash' in node) return { isOpen: false, bytes: fromHex(node.hash) }
  const length = uintBytes(node.value.length, 4)
  const bytes = concatBytes(Uint8Array.of(Tag.leaf), fromHex(node.key), length, node.value)
  return { isOpen: true, bytes }
}

function writeInner(path: string, children: readonly [number, Written][]): Written {
  let inUse = 0
  let open = 0
  for (const [branch, { isOpen }] of children) {
    inUse |= bitOf(branch)
    if (isOpen) open |= bitOf(branch)
  }
  const bytes = concatBytes(
    Uint8Array.from(path === '' ? [] : [Tag.inner]),
    uintBytes(inUse, 2),
    uintBytes(open, 2),
    ...children.map(([, child]) => child.bytes),
  )
  return { isOpen: true, bytes }
}

export function readBinary(bytes: Uint8Array): Proof {
  const reader = new ByteReader(bytes, (problem, at) => malformed(`at byte ${at}, ${problem}`))
  reader.skip(MAGIC.length)
  expectVersion(reader.u8())
  const fields = reader.bytes(HEADER_PAYLOAD_BYTES - PREFIX_BYTES)
  const header = decodeHeader(concatBytes(uintBytes(HashPrefix.ledgerHeader, PREFIX_BYTES), fields))
  const claim = readClaim(reader)
  const nodes = readNodes(reader)
  reader.expectEnd()
  return parseProof({ header: header ?? {}, claim, nodes })
}

function readNodes(reader: ByteReader): ProofNode[] {
  const nodes: ProofNode[] = []
  let opened = 1
  const readInner = (parent: string): void => {
    limitReading('depth', parent.length + 1)
    const inUse = reader.u16()
    const open = reader.u16()
    if (open & ~inUse) throw reader.corrupt('an empty branch is marked as open')
    if (inUse === 0 && parent !== '') throw reader.corrupt('an inner node has no branches')
    for (let branch = 0; branch < BRANCH_COUNT; branch++) {
      if (!(inUse & bitOf(branch))) continue
      const path = parent + BRANCH_DIGITS[branch]
      if (open & bitOf(branch)) readOpen(path)
      else nodes.push({ path, hash: reader.hex(HASH_BYTES) })
    }
  }
  const readOpen = (path: string): void => {
    limitReading('nodes', ++opened)
    const tag = reader.u8()
    if (tag === Tag.inner) readInner(path)
    else if (tag === Tag.leaf) {
      const key = reader.hex(HASH_BYTES)
      nodes.push({ path, key, value: new Uint8Array(reader.bytes(reader.u32())) })
    } else throw reader.corrupt(`${tag} is not a kind of node`)
  }
  readInner('')
  return nodes
}
