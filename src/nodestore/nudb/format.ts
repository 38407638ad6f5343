import { InputError, StoreError } from '../../base/errors.js'
import { readU16, readU48 } from '../../bytes/bytes.js'
import type { ReadOnlyFile } from '../../bytes/file.js'
import { HASH_BYTES } from '../../bytes/hex.js'
import { kernel, reserve, reserveArray } from '../../bytes/kernel.js'
import { ByteReader } from '../../bytes/reader.js'

export const NUDB_VERSION = 2
export const DATA_HEADER_BYTES = 92
const KEY_HEADER_BYTES = 104
export const LOG_HEADER_BYTES = 62

// Data record:  u48 value size (never 0), 32-byte key, value
// Spill record: u48 zero, u16 length, a bucket without padding
export const RECORD_HEADER_BYTES = 6 + HASH_BYTES
export const SPILL_HEADER_BYTES = 8

// Bucket: u16 count, u48 offset of the spilled bucket (0 for none), then entries in hash order
// Entry:  u48 offset of the data record, u48 value size, u48 hash
export const BUCKET_HEADER_BYTES = 8
export const BUCKET_ENTRY_BYTES = 18

export const bucketCount = (bucket: Uint8Array): number => readU16(bucket, 0)
export const bucketSpill = (bucket: Uint8Array): number => readU48(bucket, 2)
export const bucketBytes = (count: number): number =>
  BUCKET_HEADER_BYTES + count * BUCKET_ENTRY_BYTES
export const entryOffset = (bucket: Uint8Array, i: number): number =>
  readU48(bucket, bucketBytes(i))
export const entrySize = (bucket: Uint8Array, i: number): number =>
  readU48(bucket, bucketBytes(i) + 6)
export const entryHash = (bucket: Uint8Array, i: number): number =>
  readU48(bucket, bucketBytes(i) + 12)
/** The top 16 bits of an entry's hash. */
export const entryTag = (bucket: Uint8Array, i: number): number =>
  readU16(bucket, bucketBytes(i) + 12)

/** The last entry before number `end` that has this hash, or -1. */
export function findEntry(bucket: Uint8Array, hash: number, end: number): number {
  // Bisecting would let one damaged entry hide others, and one byte rules out nearly all.
  const lastByte = hash % 256
  for (let i = end - 1; i >= 0; i--) {
    if (bucket[bucketBytes(i + 1) - 1] === lastByte && entryHash(bucket, i) === hash) return i
  }
  return -1
}

export function bucketCapacity(blockSize: number): number {
  return Math.floor((blockSize - BUCKET_HEADER_BYTES) / BUCKET_ENTRY_BYTES)
}

/** The smallest power of two that is at least `buckets`. */
export function modulusOf(buckets: number): number {
  let modulus = 1
  while (modulus < buckets) modulus *= 2
  return modulus
}

/** Linear hashing: a bucket that has not been split off yet is still part of its lower twin. */
export function bucketOf(hash: number, buckets: number, modulus: number): number {
  const index = hash - Math.floor(hash / modulus) * modulus
  return index < buckets ? index : index - modulus / 2
}

// In our kernel because the libraries start asynchronously and return a BigInt for every key.
const { nudbHash, nudbHashes, nudbPepper } = kernel as {
  nudbHash: (key: number, saltHigh: number, saltLow: number) => number
  nudbHashes: (keys: number, count: number, saltHigh: number, saltLow: number, to: number) => void
  nudbPepper: (salt: bigint) => bigint
}

const keyScratch = reserve(32)

/** NuDB's 48-bit hash of the 32-byte key at `keys[at]`. */
export type KeyHasher = (keys: Uint8Array, at: number) => number

export function keyHasher(salt: bigint): KeyHasher {
  const [saltHigh, saltLow] = halvesOf(salt)
  const scratchAddress = keyScratch.byteOffset
  return (keys, at) => {
    for (let i = 0; i < 32; i++) keyScratch[i] = keys[at + i]
    return nudbHash(scratchAddress, saltHigh, saltLow)
  }
}

export const MAX_KEYS_HASHED = 2 ** 15
const manyKeys = reserve(MAX_KEYS_HASHED * HASH_BYTES)
export const manyHashes = reserveArray(Float64Array, MAX_KEYS_HASHED)

/** Makes a function that hashes up to `MAX_KEYS_HASHED` keys into `manyHashes`. */
export function keysHasher(salt: bigint): (keys: Uint8Array) => void {
  const [saltHigh, saltLow] = halvesOf(salt)
  const [from, to] = [manyKeys.byteOffset, manyHashes.byteOffset]
  return (keys) => {
    manyKeys.set(keys)
    nudbHashes(from, keys.length / HASH_BYTES, saltHigh, saltLow, to)
  }
}

const halvesOf = (salt: bigint): [high: number, low: number] => [
  Number(BigInt.asIntN(32, salt >> 32n)),
  Number(BigInt.asIntN(32, salt)),
]

/** The value that a key file records to show which hash function made it. */
export function pepperOf(salt: bigint): bigint {
  return BigInt.asUintN(64, nudbPepper(salt))
}

export interface KeyHeader {
  readonly uid: bigint
  readonly salt: bigint
  readonly blockSize: number
}

export interface LogHeader {
  readonly keyFileBytes: number
  readonly dataFileBytes: number
}

// All three files start: 8-byte name, u16 version, u64 uid, u64 appnum, u16 key size
function readCommonHeader(file: ReadOnlyFile, name: string, length: number) {
  const reader = new ByteReader(file.read(0, length), (problem, at) => file.corrupt(problem, at))
  if (String.fromCharCode(...reader.bytes(8)) !== name) {
    throw file.corrupt(`it does not start with "${name}", as a NuDB file must`, 0)
  }
  const version = reader.u16()
  const uid = reader.u64()
  reader.skip(8)
  const keySize = reader.u16()
  if (version !== NUDB_VERSION || keySize !== HASH_BYTES) {
    throw new InputError(
      'UNSUPPORTED',
      `${file.path} is NuDB version ${version} with ${keySize}-byte keys, but a nodestore is ` +
        `version ${NUDB_VERSION} with ${HASH_BYTES}-byte keys. Check that a ledger server wrote it.`,
    )
  }
  return { reader, uid }
}

function expectSameStore(file: ReadOnlyFile, uid: bigint, other: string, expected: bigint): void {
  if (uid === expected) return
  throw new StoreError(
    'FILES_MISMATCHED',
    `${file.path} belongs to a different store than ${other} (uid ${uid.toString(16)}, expected ` +
      `${expected.toString(16)}). Copy all of the store's files again from one folder.`,
    { file: file.path },
  )
}

/** The uid of a data file, which its key file and log repeat. */
export const readDataUid = (dataFile: ReadOnlyFile): bigint =>
  readCommonHeader(dataFile, 'nudb.dat', DATA_HEADER_BYTES).uid

// The key file goes on: u64 salt, u64 pepper, u16 block size, u16 load factor
export function readKeyHeader(keyFile: ReadOnlyFile, dataFile: ReadOnlyFile): KeyHeader {
  const dataUid = readDataUid(dataFile)
  const { reader, uid } = readCommonHeader(keyFile, 'nudb.key', KEY_HEADER_BYTES)
  expectSameStore(keyFile, uid, dataFile.path, dataUid)
  const salt = reader.u64()
  if (reader.u64() !== pepperOf(salt)) throw reader.corrupt('its salt and pepper do not match')
  const blockSize = reader.u16()
  if (blockSize < KEY_HEADER_BYTES) throw reader.corrupt(`its block size is ${blockSize}`)
  return { uid, salt, blockSize }
}

// The log goes on: u64 salt, u64 pepper, u16 block size, u64 key file size, u64 data file size
export function readLogHeader(log: ReadOnlyFile, key: KeyHeader): LogHeader {
  const { reader, uid } = readCommonHeader(log, 'nudb.log', LOG_HEADER_BYTES)
  expectSameStore(log, uid, 'nudb.key', key.uid)
  const salt = reader.u64()
  reader.skip(10)
  const keyFileBytes = Number(reader.u64())
  if (keyFileBytes === 0) {
    throw new StoreError(
      'FILE_CORRUPT',
      `${log.path} shows that a rebuild of nudb.key was interrupted, so objects cannot be looked up.`,
      { file: log.path },
    )
  }
  if (salt !== key.salt) {
    throw new StoreError(
      'FILES_MISMATCHED',
      `${log.path} belongs to an earlier nudb.key. If that file was rebuilt, move the log away.`,
      { file: log.path },
    )
  }
  if (keyFileBytes % key.blockSize !== 0 || keyFileBytes < 2 * key.blockSize) {
    throw reader.corrupt(`it gives the key file ${keyFileBytes} bytes, which is not whole blocks`)
  }
  return { keyFileBytes, dataFileBytes: Number(reader.u64()) }
}
