/** The same bit locks one MPToken, or a whole MPTokenIssuance. */
export const MPT_LOCKED = 0x1

export const CREDENTIAL_ACCEPTED = 0x10000

export const hasFlag = (json: { Flags: number } | undefined, bit: number): boolean =>
  ((json?.Flags ?? 0) & bit) !== 0
