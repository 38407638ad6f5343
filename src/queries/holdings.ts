import { decodeAddressFast } from '../protocol/account-id.js'
import { decodeAddress } from '../protocol/address.js'
import { Decimal } from '../protocol/decimal.js'
import { isToken } from '../protocol/decimal-amount.js'
import type { Entry, EntryJson, EntryType } from '../protocol/entry.js'
import type { Asset } from '../protocol/json.js'
import { keylet, tokenCurrency } from '../protocol/keylet.js'
import { GLOBAL_FREEZE, type Network } from '../protocol/network.js'
import { accountKey, lineKey } from '../protocol/raw-keylet.js'
import { lineReader } from './quick-read.js'
import type { ReadView } from './read-view.js'
import {
  hasAmendment,
  hasFlag,
  MPT_LOCKED,
  type Reserves,
  reservesOf,
  spendableOf,
} from './rules.js'
import { lineSeenBy, type TrustLine } from './trust-line.js'

/** What one account has of an asset. */
export interface Holding {
  /** Without the reserve or what is locked. Negative if the account owes the issuer. */
  readonly value: Decimal
  /** The issuer has frozen or locked this holding. */
  readonly frozen: boolean
  /** It can neither send nor receive the asset. The holder itself may have set this. */
  readonly deepFrozen: boolean
}

/** The rules for holding one asset in one ledger. */
export interface Holdings {
  readonly issuer?: string
  /** Whether the issuer has frozen it for everyone. */
  readonly frozenForAll: boolean
  /** What a sender pays for each unit that arrives. */
  readonly transferRate: Decimal
  of(account: string): Holding
  /** Reads together what `of` is about to be asked for, and forgets what it read before. */
  readAhead(accounts: readonly string[]): void
}

/** Finds holdings in the entries of one type. */
function lookUp<Type extends EntryType>(
  ledger: ReadView,
  type: Type,
  keyOf: (account: string) => string,
  holdingOf: (entry: Entry<Type> | undefined, account: string) => Holding,
): Pick<Holdings, 'of' | 'readAhead'> {
  let ahead = new Map<string, Entry | undefined>()
  return {
    of(account) {
      const known = ahead.get(account)
      const entry = known?.type === type ? known : ledger.get(keyOf(account), type)
      return holdingOf(entry as Entry<Type> | undefined, account)
    },
    readAhead(accounts) {
      const entries = ledger.bulk().peek(accounts.map(keyOf))
      ahead = new Map(accounts.map((account, i) => [account, entries[i]]))
    },
  }
}

const rootKey = (address: string): string => accountKey(decodeAddressFast(address))

export const rootOf = (ledger: ReadView, address: string) =>
  ledger.get(rootKey(address), 'AccountRoot')?.json

export function holdingsOf(ledger: ReadView, asset: Asset): Holdings {
  if ('mpt_issuance_id' in asset) return mptHoldings(ledger, asset.mpt_issuance_id)
  if (isToken(asset)) return tokenHoldings(ledger, asset.currency, asset.issuer)
  let reserves: Reserves | undefined
  return {
    frozenForAll: false,
    transferRate: Decimal.one,
    ...lookUp(ledger, 'AccountRoot', rootKey, (root) => {
      const drops = root ? spendableOf(root.json, (reserves ??= reservesOf(ledger))) : 0n
      return { value: new Decimal(drops), frozen: false, deepFrozen: false }
    }),
  }
}

/** The holding on a trust line, as its holder sees that line. */
export function holdingOn(line: TrustLine | undefined, network: Network): Holding {
  let value = Decimal.parse(line?.balance ?? '0')
  if (line?.locked_balance && value.sign > 0) {
    const unlocked = network.round(value.subtract(Decimal.parse(line.locked_balance))).roundToken()
    value = unlocked.sign > 0 ? unlocked : Decimal.zero
  }
  return {
    value,
    frozen: Boolean(line?.freeze_peer),
    deepFrozen: Boolean(line?.deep_freeze ?? line?.deep_freeze_peer),
  }
}

function tokenHoldings(ledger: ReadView, currency: string, issuer: string): Holdings {
  const root = rootOf(ledger, issuer)
  const [issuerId, code] = [decodeAddress(issuer), tokenCurrency(currency)]
  const read = lineReader(ledger.definitions, { currency, issuer })
  return {
    issuer,
    frozenForAll: hasFlag(root, GLOBAL_FREEZE),
    transferRate: root?.TransferRate ? new Decimal(BigInt(root.TransferRate), -9) : Decimal.one,
    ...lookUp(
      ledger,
      'RippleState',
      (account) => lineKey(decodeAddressFast(account), issuerId, code),
      (entry, account) => {
        const plain = entry && read(entry.bytes)
        return typeof plain === 'object'
          ? { value: plain.value, frozen: false, deepFrozen: false }
          : holdingOn(entry && lineSeenBy(account, entry.json), ledger.definitions.network)
      },
    ),
  }
}

/** The holding in an MPToken. A lock stops both sending and receiving. */
export function holdingIn(token: EntryJson<'MPToken'> | undefined): Holding {
  const frozen = hasFlag(token, MPT_LOCKED)
  return { value: Decimal.parse(token?.MPTAmount ?? '0'), frozen, deepFrozen: frozen }
}

function mptHoldings(ledger: ReadView, id: string): Holdings {
  const issuance = ledger.get(keylet.mptIssuance(id), 'MPTokenIssuance')?.json
  return {
    issuer: issuance?.Issuer,
    frozenForAll: hasFlag(issuance, MPT_LOCKED),
    transferRate: Decimal.one.add(new Decimal(BigInt(issuance?.TransferFee ?? 0), -5)),
    ...lookUp(
      ledger,
      'MPToken',
      (account) => keylet.mptoken(id, account),
      (entry) => holdingIn(entry?.json),
    ),
  }
}

/** Whether the issuer has frozen an asset, for everyone or for this account. */
export const isFrozenFor = (holdings: Holdings, account: string): boolean =>
  holdings.frozenForAll || (account !== holdings.issuer && holdings.of(account).frozen)

/** For an LP token, the assets of its pool: a freeze of either freezes the token too. */
export function poolHoldings(ledger: ReadView, asset: Asset): Holdings[] {
  const poolKey = isToken(asset) ? rootOf(ledger, asset.issuer)?.AMMID : undefined
  const applies = poolKey !== undefined && hasAmendment(ledger, 'fixFrozenLPTokenTransfer')
  const pool = applies ? ledger.get(poolKey, 'AMM')?.json : undefined
  return pool ? [pool.Asset, pool.Asset2].map((pooled) => holdingsOf(ledger, pooled)) : []
}
