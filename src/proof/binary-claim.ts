import { concatBytes, equalBytes, uintBytes } from '../bytes/bytes.js'
import { sha512Half } from '../bytes/hash.js'
import { fromHex, HASH_BYTES } from '../bytes/hex.js'
import type { ByteReader } from '../bytes/reader.js'
import { decodeAddress } from '../protocol/address.js'
import { MPT_ID_BYTES } from '../protocol/asset.js'
import { CURRENCY_BYTES, decodeCurrency } from '../protocol/currency.js'
import type { Asset } from '../protocol/json.js'
import { readAccount } from '../protocol/read-value.js'
import { type Claim, parseClaim, treeOf } from './claim.js'
import { limitReading } from './limits.js'

// A claim is u8 kind, u8 flags, the fields of its kind, then a checksum of all that.
//   1 keys       u32 count, the keys in ascending order
//   2 range      from and to, each if flagged
//   3 book       the asset that the taker gets, the one it pays, the domain if flagged
//   4 directory  the key of its first page
//   5 nfts       the account ID
// An asset is u8 0 (native); u8 1, currency, issuer; or u8 2, MPT ID.
//
// The claim is the only part that the ledger hash does not cover. Without the checksum, a bit
// flipped by accident would give a valid proof that some other key is absent. It stops no forger.
const Kind = { keys: 1, range: 2, book: 3, directory: 4, nfts: 5 }
const Flag = { transactions: 1, neighbours: 2, from: 4, to: 8, domain: 16 }
const AssetTag = { native: 0, token: 1, mpt: 2 }
const CHECKSUM_BYTES = 4

export function writeClaim(claim: Claim): Uint8Array {
  let flags = treeOf(claim) === 'transactions' ? Flag.transactions : 0
  for (const name of ['neighbours', 'from', 'to', 'domain'] as const) {
    if (name in claim) flags |= Flag[name]
  }
  const bytes = concatBytes(Uint8Array.of(Kind[claim.kind], flags), ...writeFields(claim))
  return concatBytes(bytes, sha512Half(bytes).subarray(0, CHECKSUM_BYTES))
}

function writeFields(claim: Claim): Uint8Array[] {
  switch (claim.kind) {
    case 'keys':
      return [uintBytes(claim.keys.length, 4), fromHex(claim.keys.join(''))]
    case 'range':
      return [fromHex(claim.from ?? ''), fromHex(claim.to ?? '')]
    case 'book':
      return [writeAsset(claim.takerGets), writeAsset(claim.takerPays), fromHex(claim.domain ?? '')]
    case 'directory':
      return [fromHex(claim.root)]
    case 'nfts':
      return [decodeAddress(claim.account)]
  }
}

function writeAsset(asset: Asset): Uint8Array {
  if ('mpt_issuance_id' in asset) {
    return concatBytes(Uint8Array.of(AssetTag.mpt), fromHex(asset.mpt_issuance_id))
  }
  if (!asset.issuer) return Uint8Array.of(AssetTag.native)
  const currency = decodeCurrency(asset.currency, 'XRP')
  return concatBytes(Uint8Array.of(AssetTag.token), currency, decodeAddress(asset.issuer))
}

export function readClaim(reader: ByteReader): Claim {
  const start = reader.position
  const claim = parseClaim(readFields(reader))
  reader.skip(CHECKSUM_BYTES)
  // Writing it again tests the checksum, the order of the keys and the unused flags at once.
  if (equalBytes(writeClaim(claim), reader.source.subarray(start, reader.position))) return claim
  throw reader.corrupt('its claim is damaged')
}

function readFields(reader: ByteReader): Claim {
  const kind = reader.u8()
  const flags = reader.u8()
  const tree = flags & Flag.transactions ? 'transactions' : 'state'
  const key = () => reader.hex(HASH_BYTES)
  const keyIf = (flag: number) => (flags & flag ? key() : undefined)
  switch (kind) {
    case Kind.keys: {
      const length = reader.u32()
      limitReading('keys', length)
      const neighbours = (flags & Flag.neighbours) !== 0
      return { kind: 'keys', keys: Array.from({ length }, key), tree, neighbours }
    }
    case Kind.range:
      return { kind: 'range', from: keyIf(Flag.from), to: keyIf(Flag.to), tree }
    case Kind.book: {
      const [takerGets, takerPays] = [readAsset(reader), readAsset(reader)]
      return { kind: 'book', takerGets, takerPays, domain: keyIf(Flag.domain) }
    }
    case Kind.directory:
      return { kind: 'directory', root: key() }
    case Kind.nfts:
      return { kind: 'nfts', account: readAccount(reader) }
    default:
      throw reader.corrupt(`${kind} is not a kind of claim`)
  }
}

function readAsset(reader: ByteReader): Asset {
  const tag = reader.u8()
  if (tag === AssetTag.native) return { currency: 'XRP' }
  if (tag === AssetTag.mpt) return { mpt_issuance_id: reader.hex(MPT_ID_BYTES) }
  if (tag !== AssetTag.token) throw reader.corrupt(`${tag} is not a kind of asset`)
  return { currency: reader.hex(CURRENCY_BYTES), issuer: readAccount(reader) }
}
