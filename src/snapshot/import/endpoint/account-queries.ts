// What an endpoint says of one account. None of it is proven.
import { ShamapError } from '../../../base/errors.js'
import { toHex } from '../../../bytes/hex.js'
import { type LedgerRun, runOf } from '../../../ledger/runs.js'
import type { Issuance } from '../../../protocol/denomination.js'
import { isJsonObject, type JsonObject, type JsonValue, objectIn } from '../../../protocol/json.js'
import { keylet } from '../../../protocol/keylet.js'
import { Transaction } from '../../../protocol/transaction.js'
import { type AccountState, balanceIn } from './account-thread.js'
import { isBytes, type Remote, WrongReply } from './remote.js'
import { Refusal } from './server.js'

/** The longest page that a server gives to the public. */
const PAGE = 400
/** An issuer may have a million trust lines. Past this many pages, only its root is checked. */
const MAX_OBJECT_PAGES = 25
const OUT_OF_RANGE = ['lgrIdxsInvalid', 'lgrIdxMalformed', 'invalidLgrRange']

export interface HistoryPage {
  /** The part of the range that the endpoint looked in. Undefined if it has none of it. */
  readonly searched?: LedgerRun
  /** Oldest first. */
  readonly transactions: readonly Transaction[]
  readonly marker?: JsonValue
}

/** One page of `account_tx`. */
export function historyPage(
  remote: Remote,
  account: string,
  { from, to }: LedgerRun,
  marker: JsonValue | undefined,
): Promise<HistoryPage> {
  const range = { ledger_index_min: from, ledger_index_max: to }
  const params = { account, ...range, forward: true, binary: true, limit: PAGE, marker }
  return remote.untilRight(async () => {
    const reply = await remote.server.ask('account_tx', params, ...OUT_OF_RANGE)
    if (!reply) return { transactions: [] }
    const { transactions: listed, ledger_index_min: min, ledger_index_max: max } = reply
    if (!Array.isArray(listed)) throw new WrongReply('answered account_tx without a list')
    const next = reply.marker ?? undefined
    if (next !== undefined && JSON.stringify(next) === JSON.stringify(marker)) {
      throw new WrongReply('answered account_tx with a marker that does not move on')
    }
    let last = from
    const transactions = listed.map((json) => {
      const { ledger_index: sequence = objectIn(objectIn(json).tx).ledger_index } = objectIn(json)
      if (typeof sequence !== 'number' || sequence < last || sequence > to) {
        throw new WrongReply('answered account_tx with transactions out of order, or out of range')
      }
      const [id, leaf] = remote.leafOf(json, (last = sequence))
      return new Transaction(toHex(id), leaf, sequence, remote.definitions)
    })
    const low = typeof min === 'number' ? Math.max(from, min) : from
    const high = typeof max === 'number' && max > 0 ? Math.min(to, max) : to
    return { searched: low <= high ? runOf(low, high) : undefined, transactions, marker: next }
  })
}

/** Undefined if the endpoint does not have the ledger's state, or will not tell. */
export async function stateOf(
  remote: Remote,
  account: string,
  ledger_index: number,
): Promise<AccountState | undefined> {
  if (ledger_index < 1) return undefined
  const { server, definitions } = remote
  const checked = (entry: JsonObject): JsonObject => {
    try {
      balanceIn(entry, account, definitions.nativeCurrency)
      return entry
    } catch {
      throw new WrongReply(
        `sent an entry of ${account} in ledger ${ledger_index} that is malformed`,
      )
    }
  }
  const isHolding = ({ LedgerEntryType: type, Account: holder }: JsonObject) =>
    type === 'RippleState' || (type === 'MPToken' && holder === account)

  return remote.untilRight(async () => {
    let root: JsonObject | undefined
    try {
      const info = await server.call('account_info', { account, ledger_index })
      const entries = [(root = checked(objectIn(info.account_data)))]
      let marker: JsonValue | undefined
      for (let pages = 0; pages < MAX_OBJECT_PAGES; pages++) {
        const params = { account, ledger_index, limit: PAGE, marker }
        const { account_objects: objects, ...page } = await server.call('account_objects', params)
        if (!Array.isArray(objects)) break
        entries.push(...objects.filter(isJsonObject).filter(isHolding).map(checked))
        if ((marker = page.marker ?? undefined) === undefined) return { entries, isWhole: true }
      }
    } catch (error) {
      const isDeclined =
        error instanceof Refusal || (error as ShamapError).code === 'LEDGER_NOT_FOUND'
      if (!isDeclined) throw error
      const isAbsent = !root && error instanceof Refusal && error.reason === 'actNotFound'
      if (isAbsent) return { entries: [], isWhole: true }
    }
    return root && { entries: [root], isWhole: false }
  })
}

/** What names an MPT and scales its amounts, from the first of these ledgers that has it. */
export async function issuanceOf(
  { server }: Remote,
  id: string,
  sequences: readonly number[],
): Promise<Issuance | undefined> {
  for (const ledger_index of sequences) {
    try {
      const params = { index: keylet.mptIssuance(id), ledger_index }
      const { node } = await server.call('ledger_entry', params)
      const { AssetScale: scale = 0, MPTokenMetadata: metadata } = objectIn(node)
      const isByte = typeof scale === 'number' && (scale & 0xff) === scale
      if (!isJsonObject(node) || !isByte) continue
      return { AssetScale: scale, ...(isBytes(metadata) && { MPTokenMetadata: metadata }) }
    } catch (error) {
      // Without it, amounts are still right in the smallest unit.
      if (!(error instanceof ShamapError)) throw error
    }
  }
  return undefined
}
