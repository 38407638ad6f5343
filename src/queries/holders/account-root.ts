import { StoreError } from '../../base/errors.js'
import { toHex } from '../../bytes/hex.js'
import { ByteReader } from '../../bytes/reader.js'
import type { Definitions } from '../../protocol/definitions.js'
import type { Entry } from '../../protocol/entry.js'
import { FieldType, HEX_TYPE_BYTES } from '../../protocol/field-types.js'
import { readDrops } from '../../protocol/read-value.js'
import { PSEUDO_ACCOUNT_TYPES, type PseudoAccountType } from '../reserve.js'

const BALANCE_FIELD = 2
const ACCOUNT_FIELD = 1

const SKIPPED_BYTES = new Map<number, number>([
  [FieldType.UInt16, 2],
  [FieldType.UInt32, 4],
  [FieldType.UInt64, 8],
  ...HEX_TYPE_BYTES,
])

/** What the rich list needs of an AccountRoot. `accountId` is hex. */
interface RootFacts {
  readonly accountId: string
  readonly drops: bigint
  readonly pseudoAccount: PseudoAccountType | undefined
}

/**
 * Reads AccountRoots without decoding the rest: the rich list reads millions of these, and spelling
 * out an address takes longer than reading its entry.
 */
export function rootReader(definitions: Definitions): (entry: Entry) => RootFacts {
  const pseudoFields = new Map(
    PSEUDO_ACCOUNT_TYPES.map((type) => [definitions.field(`${type}ID`)?.fieldCode, type]),
  )
  return ({ key, bytes }) => {
    const reader = new ByteReader(bytes, (problem) =>
      new StoreError('ENTRY_MALFORMED', `AccountRoot ${key} is malformed: ${problem}.`).remedy(
        'entryBytes',
      ),
    )
    let pseudoAccount: PseudoAccountType | undefined
    // Fields are sorted by type, so the account comes last of these.
    for (let drops = 0n; ;) {
      const header = reader.u8()
      const type = header >> 4 || reader.u8()
      const field = header & 15 || reader.u8()
      if (type === FieldType.Amount) {
        const value = readDrops(reader)
        if (field === BALANCE_FIELD) drops = value
      } else if (type === FieldType.Blob || type === FieldType.AccountID) {
        const value = reader.lengthPrefixed()
        if (type === FieldType.AccountID && field === ACCOUNT_FIELD) {
          return { accountId: toHex(value), drops, pseudoAccount }
        }
      } else {
        const size = SKIPPED_BYTES.get(type)
        if (size === undefined) throw reader.corrupt('it names no account')
        if (type === FieldType.Hash256) pseudoAccount ??= pseudoFields.get(field)
        reader.skip(size)
      }
    }
  }
}
