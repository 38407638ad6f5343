import { ByteReader } from '../../bytes/reader.js'
import { StoreError } from '../../base/errors.js'
import { toHex } from '../../bytes/hex.js'
import type { Entry } from '../../protocol/entry.js'
import { FieldType, HEX_TYPE_BYTES } from '../../protocol/field-types.js'

const BALANCE_FIELD = 2
const ACCOUNT_FIELD = 1

const SKIPPED_BYTES = new Map<number, number>([
  [FieldType.UInt16, 2],
  [FieldType.UInt32, 4],
  [FieldType.UInt64, 8],
  ...HEX_TYPE_BYTES,
])

/**
 * An AccountRoot's account ID and drops, without decoding the rest: the rich list reads millions
 * of these, and spelling out an address takes longer than reading its entry.
 */
export function accountBalance({ key, bytes }: Entry): { accountId: string; drops: bigint } {
  const reader = new ByteReader(bytes, (problem) =>
    new StoreError('ENTRY_MALFORMED', `AccountRoot ${key} is malformed: ${problem}.`).remedy(
      'entryBytes',
    ),
  )
  // Fields are sorted by type, so the balance comes before the account.
  for (let drops = 0n; ;) {
    const header = reader.u8()
    const type = header >> 4 || reader.u8()
    const field = header & 15 || reader.u8()
    if (type === FieldType.Amount) {
      const value = BigInt.asUintN(61, reader.u64())
      if (field === BALANCE_FIELD) drops = value
    } else if (type === FieldType.Blob || type === FieldType.AccountID) {
      const value = reader.lengthPrefixed()
      if (type === FieldType.AccountID && field === ACCOUNT_FIELD) {
        return { accountId: toHex(value), drops }
      }
    } else {
      const size = SKIPPED_BYTES.get(type)
      if (size === undefined) throw reader.corrupt('it names no account')
      reader.skip(size)
    }
  }
}
