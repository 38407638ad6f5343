// CATL, version 1: the files in which Xahau's history is published. Integers are little-endian.
//
//   file header | ledger header, state items, END, transaction items, END | the next ledger …
//
// The first ledger lists its whole state, and each later one what it changed. All that follows the
// file header may be one zlib stream. There is no index.
import { InputError, StoreError } from '../../../base/errors.js'
import { isZero } from '../../../bytes/bytes.js'
import { HASH_BYTES, toHex } from '../../../bytes/hex.js'
import { hashPayload } from '../../../bytes/native-hash.js'
import { type CompleteHeader, completeHeader } from '../../../protocol/header.js'

export const FILE_HEADER_BYTES = 88
/** The SHA-512 of the file is the rest of its header, and is taken with zeros in that place. */
export const FILE_HASH_AT = 24
export const LEDGER_HEADER_BYTES = 164

/** An item's first byte. */
export const Item = { transaction: 3, entry: 4, removal: 254, end: 255 } as const

export interface FileHeader {
  readonly first: number
  readonly last: number
  readonly isCompressed: boolean
  readonly networkId: number
  /** The size of the whole file. */
  readonly bytes: number
  readonly hash: string
}

const GET_IT_AGAIN = 'Copy or download it again.'

export const alteredFile = (file: string, problem: string): StoreError =>
  new StoreError('DUMP_ALTERED', `${file} was altered: ${problem}. ${GET_IT_AGAIN}`, { file })

const cutOff = (file: string, problem: string): StoreError =>
  new StoreError('DUMP_INCOMPLETE', `${file} is cut off: ${problem}. ${GET_IT_AGAIN}`, { file })

export function expectSize(file: string, { bytes }: FileHeader, actual: number): void {
  if (actual < bytes) throw cutOff(file, `it has ${actual} of its ${bytes} bytes`)
  if (actual > bytes) throw alteredFile(file, `it has more than the ${bytes} bytes that it should`)
}

/** Whether these are the first bytes of a CATL file of any version. */
export const isCatlStart = (start: Buffer): boolean =>
  /^CAT[L2]/.test(start.toString('latin1', 0, 4))

export function parseFileHeader(file: string, start: Buffer): FileHeader {
  if (start.length < FILE_HEADER_BYTES) throw cutOff(file, 'it ends within its header')
  const version = start.toString('latin1', 0, 4) === 'CATL' ? start[12] : 2
  if (version !== 1) {
    const message = `${file} is a CATL file of version ${version}. Only version 1 can be read.`
    throw new InputError('UNSUPPORTED', message)
  }
  const header = {
    first: start.readUInt32LE(4),
    last: start.readUInt32LE(8),
    isCompressed: (start[13] & 0xf) > 0,
    networkId: start.readUInt16LE(14),
    bytes: Number(start.readBigUInt64LE(16)),
    hash: toHex(start, FILE_HASH_AT, FILE_HEADER_BYTES),
  }
  if (header.bytes === 0 || isZero(start, FILE_HASH_AT, FILE_HEADER_BYTES)) {
    throw new StoreError(
      'DUMP_INCOMPLETE',
      `${file} is unfinished: the server that writes it has not yet filled in its size and its ` +
        'hash. Wait until it has, or have the file written again if that server was stopped.',
      { file },
    )
  }
  if (header.first > header.last) throw alteredFile(file, 'its last ledger comes before its first')
  return header
}

/** In seconds: every resolution that a network may agree on. */
const RESOLUTIONS = [10, 20, 30, 60, 90, 120]
const MAX_SECONDS_SINCE_PARENT = 600

/**
 * Undefined unless its fields give its hash. Some tools write zero for the resolution and for the
 * parent's close time, so those are then found by trying.
 */
export function parseLedgerHeader(
  bytes: Buffer,
  parentCloseTime: number | undefined,
): CompleteHeader | undefined {
  const [hash, transaction_hash, account_hash, parent_hash] = [0, 1, 2, 3].map((i) =>
    toHex(bytes, 4 + i * HASH_BYTES, 4 + (i + 1) * HASH_BYTES),
  )
  const written = {
    ledger_index: bytes.readUInt32LE(0),
    transaction_hash,
    account_hash,
    parent_hash,
    total_coins: String(bytes.readBigUInt64LE(132)),
    close_flags: bytes[140],
    close_time_resolution: bytes[144],
    close_time: bytes.readUInt32LE(148),
    parent_close_time: bytes.readUInt32LE(156),
  }
  const resolutions = written.close_time_resolution ? [written.close_time_resolution] : RESOLUTIONS
  const given = written.parent_close_time || parentCloseTime
  for (const parent_close_time of given === undefined ? timesBefore(written.close_time) : [given]) {
    for (const close_time_resolution of resolutions) {
      const fields = { ...written, parent_close_time, close_time_resolution }
      const header = completeHeader(fields, hashPayload)
      if (header.ledger_hash === hash) return header
    }
  }
  return undefined
}

function* timesBefore(closeTime: number): Generator<number> {
  // The ledgers of a chain's start have no time.
  yield 0
  const earliest = Math.max(1, closeTime - MAX_SECONDS_SINCE_PARENT)
  for (let time = closeTime; time >= earliest; time--) yield time
}
