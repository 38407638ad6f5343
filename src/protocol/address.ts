import { decodeAccountID, encodeAccountID, xAddressToClassicAddress } from 'ripple-address-codec'
import { invalid } from '../base/errors.js'
import { quote } from '../bytes/hex.js'

export const ACCOUNT_BYTES = 20

/** What stands for the issuer in a trust line's balance. */
export const NO_ISSUER = 'rrrrrrrrrrrrrrrrrrrrBZbvji'

/** The sender of a pseudo-transaction, where it names one. */
export const ACCOUNT_ZERO = 'rrrrrrrrrrrrrrrrrrrrrhoLvTp'

export const encodeAddress: (accountId: Uint8Array) => string = encodeAccountID

/** Whether text is meant as an address, right or wrong. */
export function looksLikeAddress(text: string): boolean {
  return /^(r[0-9a-z]{20,40}|[XT][0-9a-z]{40,50})$/i.test(text.trim())
}

/** The account ID in a classic address or an X-address. */
export function decodeAddress(address: string): Uint8Array {
  const text = typeof address === 'string' ? address.trim() : String(address)
  try {
    const classic = /^[XT]/.test(text) ? xAddressToClassicAddress(text).classicAddress : text
    return decodeAccountID(classic)
  } catch (cause) {
    const problem = looksLikeAddress(text)
      ? 'its checksum is wrong. Look for a mistyped character; letter case matters'
      : 'an address starts with r and has 25 to 35 letters and digits'
    throw invalid(`${quote(text)} is not an address: ${problem}.`, {
      cause,
    })
  }
}

/** The classic form of an address as people give it. */
export function parseAddress(address: string): string {
  return encodeAddress(decodeAddress(address))
}
