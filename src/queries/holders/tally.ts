import { StoreError } from '../../base/errors.js'
import { toHex } from '../../bytes/hex.js'
import { decodeAddressFast } from '../../protocol/account-id.js'
import { assetOf, isSameAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { isNative, isToken, type Token, valueOf } from '../../protocol/decimal-amount.js'
import type { Entry, EntryJson } from '../../protocol/entry.js'
import type { Asset } from '../../protocol/json.js'
import { keylet } from '../../protocol/keylet.js'
import { holdingIn, holdingOn, rootOf } from '../holdings.js'
import { lineReader, rootReader } from '../quick-read.js'
import type { ReadView, ViewTask } from '../read-view.js'
import { pseudoAccountType } from '../rules.js'
import { lineSeenBy } from '../trust-line.js'
import { packRecord, packRun, type Ranked } from './ranking.js'

/** Which holders to list. It survives structured cloning. */
export interface Question {
  readonly asset: Asset
  readonly min: string | undefined
  readonly zero: boolean
  readonly top: number
  /** Whether the entries are those of the issuer's directory, and not the whole ledger's. */
  readonly inDirectory: boolean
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
  return isToken(asset) ? ['RippleState', 'Escrow', 'PayChannel'] : ['MPToken']
}

const idOf = (address: string): string => toHex(decodeAddressFast(address))

/** For a root that is too unusual to read quickly. */
function decodedRoot({ key, json }: Entry<'AccountRoot'>): Ranked {
  const { Account, Balance = '0' } = json as Partial<typeof json>
  if (!Account) {
    const message = `AccountRoot ${key} is malformed: it names no account.`
    throw new StoreError('ENTRY_MALFORMED', message).remedy('entryBytes')
  }
  return {
    accountId: idOf(Account),
    value: valueOf(Balance),
    pseudoAccount: pseudoAccountType(json),
  }
}

export function tally(ledger: ReadView, entries: Iterable<Entry>, question: Question): Tally {
  const { asset, min, zero, top } = question
  const { network, nativeCurrency } = ledger.definitions
  const read = isToken(asset)
    ? lineReader(ledger.definitions, asset)
    : rootReader(ledger.definitions)
  const least = min === undefined ? undefined : Decimal.parse(min)
  // Where the issuer's directory lacks them, escrows and channels are found through their owners.
  const asksOwners = question.inDirectory && network.locksOnLines
  const records: string[] = []
  const setAside: SetAside[] = []
  let total = Decimal.zero

  const isListed = (value: Decimal) =>
    (zero || value.sign !== 0) && (!least || value.compare(least) >= 0)

  function list(holder: Ranked) {
    total = total.add(holder.value)
    records.push(packRecord(holder, asset))
  }

  function pseudoAccountAt(address: string) {
    const root = rootOf(ledger, address)
    return root && pseudoAccountType(root)
  }

  function countLine(state: EntryJson<'RippleState'>, { currency, issuer }: Token) {
    if (state.Balance.currency !== currency) return
    const [low, high] = [state.LowLimit.issuer, state.HighLimit.issuer]
    if (low !== issuer && high !== issuer) return
    const holder = low === issuer ? high : low
    const line = lineSeenBy(holder, state)
    const { value, frozen, deepFrozen } = holdingOn(line, network)
    if (value.sign < 0) return
    if (asksOwners && line.locked_balance) {
      for (const entry of ledger.directoryEntries(keylet.ownerDir(holder)))
        countAside(entry, holder)
    }
    if (!isListed(value)) return
    list({
      accountId: idOf(holder),
      value,
      frozen: frozen || deepFrozen,
      deepFrozen,
      limit: Decimal.parse(line.limit),
      // Such an account cannot sign, so it never has set a limit. That saves most lookups.
      pseudoAccount: line.limit === '0' ? pseudoAccountAt(holder) : undefined,
    })
  }

  function countMpt(token: EntryJson<'MPToken'>) {
    const { Account, LockedAmount } = token
    const { value, frozen } = holdingIn(token)
    if (LockedAmount) setAside.push(['escrowed', Account, LockedAmount])
    if (!isListed(value)) return
    list({ accountId: idOf(Account), value, frozen, pseudoAccount: pseudoAccountAt(Account) })
  }

  function countAside(entry: Entry, owner?: string) {
    if (entry.type !== 'Escrow' && entry.type !== 'PayChannel') return
    const { Account, Amount } = entry.json
    if (!isSameAsset(assetOf(Amount, nativeCurrency), asset) || Account !== (owner ?? Account))
      return
    // What an issuer sets aside of its own token has not been issued yet.
    if (isToken(asset) && Account === asset.issuer) return
    if (entry.type === 'Escrow') setAside.push(['escrowed', Account, String(valueOf(Amount))])
    else {
      const unclaimed = valueOf(Amount).subtract(valueOf(entry.json.Balance))
      setAside.push(['inChannels', Account, String(unclaimed)])
    }
  }

  for (const entry of entries) {
    if (entry.type === 'AccountRoot' && isNative(asset)) {
      const holder = read(entry.bytes) ?? decodedRoot(entry)
      if (holder !== 'none' && isListed(holder.value)) list(holder)
    } else if (entry.type === 'RippleState' && isToken(asset)) {
      const holder = read(entry.bytes)
      if (!holder) countLine(entry.json, asset)
      else if (holder !== 'none' && isListed(holder.value)) list(holder)
    } else if (entry.type === 'MPToken' && 'mpt_issuance_id' in asset) {
      if (entry.json.MPTokenIssuanceID === asset.mpt_issuance_id) countMpt(entry.json)
    } else if (!asksOwners) countAside(entry)
  }
  return { run: packRun(records, top), count: records.length, total: String(total), setAside }
}

const task: ViewTask<Tally, Question> = (part, question) =>
  tally(part.ledger, part.entries(), question)
export default task
