import type { EntryJson } from '../protocol/entry.js'
import type { TokenAmount } from '../protocol/json.js'
import { hasFlag } from './rules.js'

/** A trust line from one account's side, as in `account_lines`. A flag is absent unless set. */
export type TrustLine = {
  /** The account on the other side. */
  account: string
  /** Positive when this side holds the tokens. */
  balance: string
  currency: string
  limit: string
  limit_peer: string
  quality_in: number
  quality_out: number
  /** On Xahau, the part of the balance that is in escrows and channels. Never negative. */
  locked_balance?: string
  /** How many escrows and channels those are. */
  lock_count?: number
  authorized?: true
  peer_authorized?: true
  no_ripple?: true
  no_ripple_peer?: true
  freeze?: true
  freeze_peer?: true
  deep_freeze?: true
  deep_freeze_peer?: true
}

// This side's name, the peer's name, and the low account's bit. The high account's is the next up.
export const LINE_FLAGS = [
  ['authorized', 'peer_authorized', 0x40000],
  ['no_ripple', 'no_ripple_peer', 0x100000],
  ['freeze', 'freeze_peer', 0x400000],
  ['deep_freeze', 'deep_freeze_peer', 0x2000000],
] as const

/** The bits of a freeze or a deep freeze by either side. */
export const ANY_FREEZE = 0x6c00000

// Xahau's fields. The sign of `LockedBalance` follows that of `Balance`.
type LineJson = EntryJson<'RippleState'> & { LockedBalance?: TokenAmount; LockCount?: number }

const negated = (value: string): string =>
  value === '0' ? value : value.startsWith('-') ? value.slice(1) : `-${value}`

/** A RippleState as one of its two accounts sees it. */
export function lineSeenBy(address: string, state: LineJson): TrustLine {
  const isLow = state.LowLimit.issuer === address
  const [own, peer] = isLow ? [state.LowLimit, state.HighLimit] : [state.HighLimit, state.LowLimit]
  const line: TrustLine = {
    account: peer.issuer,
    balance: isLow ? state.Balance.value : negated(state.Balance.value),
    currency: state.Balance.currency,
    limit: own.value,
    limit_peer: peer.value,
    quality_in: (isLow ? state.LowQualityIn : state.HighQualityIn) ?? 0,
    quality_out: (isLow ? state.LowQualityOut : state.HighQualityOut) ?? 0,
  }
  if (state.LockedBalance) line.locked_balance = state.LockedBalance.value.replace(/^-/, '')
  if (state.LockCount !== undefined) line.lock_count = state.LockCount
  for (const [ownName, peerName, lowBit] of LINE_FLAGS) {
    if (hasFlag(state, lowBit)) line[isLow ? ownName : peerName] = true
    if (hasFlag(state, 2 * lowBit)) line[isLow ? peerName : ownName] = true
  }
  return line
}

const [LOW_RESERVE, HIGH_RESERVE] = [0x10000, 0x20000]

/** Whether a line costs one of its accounts a reserve, as it does unless that side is at its defaults. */
export const isReservedBy = (address: string, state: LineJson): boolean =>
  hasFlag(state, state.LowLimit.issuer === address ? LOW_RESERVE : HIGH_RESERVE)
