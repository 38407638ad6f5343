import { equalBytes, uintBytes } from '../bytes/bytes.js'
import { HashPrefix } from '../bytes/hash.js'
import { digitAt, fromHex, HASH_BYTES } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import { decodeHeader, encodeHeader, HEADER_PAYLOAD_BYTES } from '../protocol/header.js'
import { BRANCH_COUNT, BRANCH_DIGITS } from '../shamap/node-id.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import { readClaim, writeClaim } from './binary-claim.js'
import { limitReading } from './limits.js'
import {
  byBranch,
  expectVersion,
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

export function writeBinary({ header, claim, nodes }: Proof): Uint8Array {
  const parts = [
    MAGIC,
    Uint8Array.of(FORMAT_VERSION),
    encodeHeader(header).subarray(PREFIX_BYTES),
    writeClaim(claim),
  ]
  const writeInner = (beneath: readonly ProofNode[], depth: number): void => {
    const masksAt = parts.push(new Uint8Array()) - 1
    let inUse = 0
    let open = 0
    for (const [digit, group] of byBranch(beneath, depth)) {
      const [node] = group
      const bit = bitOf(digitAt(digit, 0))
      inUse |= bit
      if (node.path.length > depth + 1) {
        parts.push(Uint8Array.of(Tag.inner))
        writeInner(group, depth + 1)
      } else if ('hash' in node) {
        parts.push(fromHex(node.hash))
        continue
      } else {
        const length = uintBytes(node.value.length, 4)
        parts.push(Uint8Array.of(Tag.leaf), fromHex(node.key), length, node.value)
      }
      open |= bit
    }
    parts[masksAt] = uintBytes(inUse * 0x1_0000 + open, 4)
  }
  writeInner(nodes, 0)
  return join(parts)
}

// There are too many parts to pass to concatBytes as arguments.
function join(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    bytes.set(part, at)
    at += part.length
  }
  return bytes
}

export function readBinary(bytes: Uint8Array): Proof {
  const reader = new ByteReader(bytes, (problem, at) => malformed(`at byte ${at}, ${problem}`))
  reader.skip(MAGIC.length)
  expectVersion(reader.u8())
  const fields = reader.bytes(HEADER_PAYLOAD_BYTES - PREFIX_BYTES)
  const header = decodeHeader(join([uintBytes(HashPrefix.ledgerHeader, PREFIX_BYTES), fields]))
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
