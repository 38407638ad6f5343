import { toHex } from '../../bytes/hex.js'
import { decodeAddress } from '../../protocol/address.js'
import { assetOf, isSameAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { isNative, isToken, valueOf } from '../../protocol/decimal-amount.js'
import { Definitions } from '../../protocol/definitions.js'
import type { Entry } from '../../protocol/entry.js'
import type { Amount, Asset } from '../../protocol/json.js'
import { type Holding, holdingIn, holdingOn } from '../holdings.js'
import type { ViewTask } from '../read-view.js'
import { lineSeenBy } from '../trust-line.js'
import { accountBalance } from './account-balance.js'
import { packRecord, packRun } from './ranking.js'

/** Which holders to list. It survives structured cloning. */
export interface Question {
  readonly asset: Asset
  readonly min: string
  readonly zero: boolean
  readonly top: number
}

/** An amount that an account owns but that is not in its balance. */
type SetAside = [where: 'escrowed' | 'inChannels', account: string, value: string]

/** The answer for some of a ledger's entries. */
export interface Tally {
  readonly run: Uint8Array
  readonly count: number
  readonly total: string
  readonly setAside: readonly SetAside[]
}

/** The types of entry that hold an asset. */
export function holdingTypes(asset: Asset): string[] {
  if (isNative(asset)) return ['AccountRoot', 'Escrow', 'PayChannel']
  return isToken(asset) ? ['RippleState', 'Escrow'] : ['MPToken']
}

export function tally(entries: Iterable<Entry>, { asset, min, zero, top }: Question): Tally {
  const least = Decimal.parse(min)
  const records: string[] = []
  const setAside: SetAside[] = []
  let total = Decimal.zero

  const count = (accountId: string, holding: Holding) => {
    const { value } = holding
    if (value.sign < (zero ? 0 : 1) || value.compare(least) < 0) return
    total = total.add(value)
    records.push(
      packRecord(
        { accountId, ...holding, frozen: holding.frozen || holding.deepFrozen },
        isToken(asset),
      ),
    )
  }
  const isAsked = (amount: Amount) =>
    typeof amount === 'string' ? isNative(asset) : isSameAsset(assetOf(amount), asset)

  for (const entry of entries) {
    if (entry.type === 'AccountRoot' && isNative(asset)) {
      const { accountId, drops } = accountBalance(entry)
      count(accountId, { value: new Decimal(drops), frozen: false, deepFrozen: false })
    } else if (entry.type === 'RippleState' && isToken(asset)) {
      const { Balance, LowLimit, HighLimit } = entry.json
      const holder = LowLimit.issuer === asset.issuer ? HighLimit.issuer : LowLimit.issuer
      const line = Balance.currency === asset.currency ? lineSeenBy(holder, entry.json) : undefined
      if (line?.account === asset.issuer)
        count(toHex(decodeAddress(holder)), holdingOn(line, Definitions.xrpl.network))
    } else if (entry.type === 'MPToken' && 'mpt_issuance_id' in asset) {
      const { Account, LockedAmount, MPTokenIssuanceID } = entry.json
      if (MPTokenIssuanceID !== asset.mpt_issuance_id) continue
      count(toHex(decodeAddress(Account)), { ...holdingIn(entry.json), deepFrozen: false })
      if (LockedAmount) setAside.push(['escrowed', Account, LockedAmount])
    } else if (entry.type === 'Escrow' && isAsked(entry.json.Amount)) {
      setAside.push(['escrowed', entry.json.Account, String(valueOf(entry.json.Amount))])
    } else if (entry.type === 'PayChannel' && isAsked(entry.json.Amount)) {
      const unclaimed = valueOf(entry.json.Amount).subtract(valueOf(entry.json.Balance))
      setAside.push(['inChannels', entry.json.Account, String(unclaimed)])
    }
  }
  return { run: packRun(records, top), count: records.length, total: String(total), setAside }
}

const task: ViewTask<Tally, Question> = (part, question) => tally(part.entries(), question)
export default task
