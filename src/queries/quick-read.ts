// A list of holders reads up to millions of entries, and decoding one takes longer than fetching
// it. These take a holder straight from an ordinary entry's bytes, and decline all others.
import { readU32 } from '../bytes/bytes.js'
import { toHex } from '../bytes/hex.js'
import { decodeAddress } from '../protocol/address.js'
import { Decimal } from '../protocol/decimal.js'
import type { Token } from '../protocol/decimal-amount.js'
import type { Definitions } from '../protocol/definitions.js'
import { FieldIndex, TokenAmount } from '../protocol/field-index.js'
import { tokenCurrency } from '../protocol/keylet.js'
import type { Ranked } from './holders/ranking.js'
import { isPseudoAccount, PSEUDO_ACCOUNT_TYPES } from './rules.js'
import { ANY_FREEZE } from './trust-line.js'

/** The holder in an entry, `none` if it has no holder of the asset, or undefined to decode it. */
export type QuickReader = (bytes: Uint8Array) => Ranked | 'none' | undefined

export function rootReader(definitions: Definitions): QuickReader {
  const fields = FieldIndex.of(definitions)
  const [account, balance, sequence, flags] = ['Account', 'Balance', 'Sequence', 'Flags'].map(
    (name) => fields.idOf(name),
  )
  const marks = PSEUDO_ACCOUNT_TYPES.map((type) => fields.idOf(`${type}ID`))
  return (bytes) => {
    if (!fields.read(bytes, 0, bytes.length) || !fields.start(account)) return undefined
    const isPseudo =
      fields.start(sequence) > 0 &&
      isPseudoAccount(readU32(bytes, fields.start(sequence)), readU32(bytes, fields.start(flags)))
    return {
      accountId: toHex(bytes, fields.start(account), fields.end(account)),
      value: new Decimal(fields.drops(bytes, balance)),
      pseudoAccount:
        PSEUDO_ACCOUNT_TYPES.find((_, i) => fields.start(marks[i])) ??
        (isPseudo ? 'Unknown' : undefined),
    }
  }
}

const LINE_FIELDS = ['Flags', 'LockedBalance', 'Balance', 'LowLimit', 'HighLimit']

/** Declines a line with a freeze or a lock, and one without a limit, which may be a pool's. */
export function lineReader(definitions: Definitions, token: Token): QuickReader {
  const fields = FieldIndex.of(definitions)
  const [flags, locked, ...amounts] = LINE_FIELDS.map((name) => fields.idOf(name))
  const [currency, issuer] = [tokenCurrency(token.currency), decodeAddress(token.issuer)]
  const { currencyAt, issuerAt } = TokenAmount
  return (bytes) => {
    if (!fields.read(bytes, 0, bytes.length) || !fields.start(flags)) return undefined
    if (!amounts.every((id) => fields.start(id) && bytes[fields.start(id)] & 0x80)) return undefined
    const [balance, low, high] = amounts.map((id) => fields.start(id))
    if (!holdsAt(bytes, balance + currencyAt, currency)) return 'none'
    const isIssuerLow = holdsAt(bytes, low + issuerAt, issuer)
    if (!isIssuerLow && !holdsAt(bytes, high + issuerAt, issuer)) return 'none'
    if (readU32(bytes, fields.start(flags)) & ANY_FREEZE || fields.start(locked)) return undefined

    const own = isIssuerLow ? high : low
    // `Balance` is what the low account holds.
    const value = tokenValueAt(bytes, balance, isIssuerLow)
    const limit = tokenValueAt(bytes, own, false)
    if (value.sign < 0) return 'none'
    if (limit.sign === 0) return undefined
    const accountId = toHex(bytes, own + issuerAt, own + TokenAmount.bytes)
    return { accountId, value, limit, pseudoAccount: undefined }
  }
}

function holdsAt(bytes: Uint8Array, at: number, wanted: Uint8Array): boolean {
  for (let i = 0; i < wanted.length; i++) if (bytes[at + i] !== wanted[i]) return false
  return true
}

// `readAmount` has the layout.
function tokenValueAt(bytes: Uint8Array, at: number, negate: boolean): Decimal {
  const top = readU32(bytes, at)
  const mantissa = (BigInt(top & 0x3f_ffff) << 32n) | BigInt(readU32(bytes, at + 4))
  if (mantissa === 0n) return Decimal.zero
  const isPositive = Boolean(bytes[at] & 0x40) !== negate
  return new Decimal(isPositive ? mantissa : -mantissa, ((top >>> 22) & 0xff) - 97)
}
