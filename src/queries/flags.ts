/** The bits of an AccountRoot's `Flags`, by their names in `account_info`. */
export const ACCOUNT_FLAGS = {
  allowTrustLineClawback: 0x80000000,
  allowTrustLineLocking: 0x40000000,
  defaultRipple: 0x800000,
  depositAuth: 0x1000000,
  disableMasterKey: 0x100000,
  disallowIncomingCheck: 0x8000000,
  disallowIncomingNFTokenOffer: 0x4000000,
  disallowIncomingPayChan: 0x10000000,
  disallowIncomingTrustline: 0x20000000,
  disallowIncomingXRP: 0x80000,
  globalFreeze: 0x400000,
  noFreeze: 0x200000,
  passwordSpent: 0x10000,
  requireAuthorization: 0x40000,
  requireDestinationTag: 0x20000,
} as const

/** The same bit locks one MPToken, or a whole MPTokenIssuance. */
export const MPT_LOCKED = 0x1

export const CREDENTIAL_ACCEPTED = 0x10000

export const hasFlag = (json: { Flags: number } | undefined, bit: number): boolean =>
  ((json?.Flags ?? 0) & bit) !== 0
