import { invalid, NotFoundError } from '../../base/errors.js'
import { checkJobs } from '../../base/process.js'
import type { WorkOptions } from '../../base/progress.js'
import { batchesOf } from '../../base/stream.js'
import { addressOf } from '../../protocol/account-id.js'
import { type AssetLike, parseAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { isNative, isToken, type Token, valueText } from '../../protocol/decimal-amount.js'
import { pageNumber } from '../../protocol/directory.js'
import type { Asset } from '../../protocol/json.js'
import { keylet } from '../../protocol/keylet.js'
import { accountRoot } from '../account.js'
import { holdingsOf } from '../holdings.js'
import type { ReadView } from '../read-view.js'
import type { PseudoAccountType } from '../rules.js'
import { Ranking, unpackRecord } from './ranking.js'
import { holdingTypes, type Question, type Tally, tally } from './tally.js'

/** Which holders to list. */
export interface HolderOptions extends WorkOptions {
  /** Only balances of this much or more, in the unit of `balance`. */
  readonly min?: string
  /** How many of the largest to list. The totals still count them all. */
  readonly top?: number
  /** Include zero balances. */
  readonly zero?: boolean
  /** Read the whole ledger even for a token, whose issuer's directory would do. */
  readonly fullScan?: boolean
}

/** An account's share of an asset: drops, a token value, or an MPT's smallest units. */
export interface Holder {
  /** Its address. */
  readonly account: string
  /** What it holds. */
  readonly balance: string
  /** What it has put in escrows, which is not part of `balance`. */
  readonly escrowed: string
  /**
   * What is unclaimed in its payment channels, which is not part of `balance`. Only for XRP, and
   * on Xahau for tokens.
   */
  readonly inChannels?: string
  /** Whether the issuer has frozen or locked this holding. Absent for XRP. */
  readonly frozen?: boolean
  /** Whether it cannot receive the token either. Only for tokens on trust lines. */
  readonly deepFrozen?: boolean
  /** The most that it has agreed to hold. Only for tokens on trust lines. */
  readonly limit?: string
  /** Present if the ledger made the account, to hold what a pool, a vault or a broker has. */
  readonly pseudoAccount?: PseudoAccountType
}

/** The holders of an asset, largest first, to iterate as often as needed. Totals are exact. */
export interface Holders extends Iterable<Holder> {
  /** The asset, as the server spells it. */
  readonly asset: Asset
  /** How many holders there are, before `top` cuts the list. */
  readonly count: number
  /** The sum of their balances. */
  readonly total: string
  /** All of the asset that is in escrows, whether or not its owner is listed. */
  readonly escrowed: string
  /** All of the asset that is unclaimed in payment channels. */
  readonly inChannels: string
  /** All of an MPT that is held in encrypted balances, if any is. No row and no total includes it. */
  readonly confidential?: string
  /** Whether the issuer has frozen or locked the asset for everyone. */
  readonly frozen: boolean
}

const STEP_ENTRIES = 512

export async function holdersOf(
  ledger: ReadView,
  asset: AssetLike,
  options: HolderOptions,
): Promise<Holders> {
  let holders: Holders | undefined
  for await (const { all } of holdersSoFar(ledger, asset, options)) holders = all
  return holders as Holders
}

/** The holders among the entries read so far. It is good only until the next step. */
export interface HoldersSoFar {
  readonly all: Holders
  /** Those that this step found. Escrows and channels that come later are not in their rows. */
  readonly added: Iterable<Holder>
}

/** Yields after each short step, and at least once. */
export async function* holdersSoFar(
  ledger: ReadView,
  assetLike: AssetLike,
  options: HolderOptions = {},
): AsyncGenerator<HoldersSoFar> {
  const { nativeCurrency, network } = ledger.definitions
  const asset = parseAsset(assetLike, nativeCurrency)
  const { min, zero = false, top = Infinity } = options
  checkOptions(options)
  expectIssuer(ledger, asset)

  const ranking = new Ranking(top, asset)
  const aside = { escrowed: new Map<string, Decimal>(), inChannels: new Map<string, Decimal>() }
  const sums = { total: Decimal.zero, escrowed: Decimal.zero, inChannels: Decimal.zero }
  const frozen = holdingsOf(ledger, asset).frozenForAll
  const confidential = confidentialSupply(ledger, asset)
  const hasChannels = isNative(asset) || (isToken(asset) && network.locksOnLines)
  let count = 0

  function* rows(source: Ranking): Generator<Holder> {
    for (const record of source.records()) {
      const ranked = unpackRecord(record, asset)
      const account = addressOf(Buffer.from(ranked.accountId, 'hex'))
      const holder: { -readonly [Name in keyof Holder]: Holder[Name] } = {
        account,
        balance: valueText(asset, ranked.value),
        escrowed: aside.escrowed.get(account)?.toString() ?? '0',
      }
      if (hasChannels) holder.inChannels = aside.inChannels.get(account)?.toString() ?? '0'
      if (!isNative(asset)) holder.frozen = ranked.frozen
      if (isToken(asset)) holder.deepFrozen = ranked.deepFrozen
      if (ranked.limit) holder.limit = ranked.limit.toTokenText()
      if (ranked.pseudoAccount) holder.pseudoAccount = ranked.pseudoAccount
      yield holder
    }
  }

  const inDirectory = isToken(asset) && !options.fullScan
  const question = { asset, min, zero, top, inDirectory }
  const parts = inDirectory
    ? tallyDirectory(ledger.bulk(), asset, question, options)
    : tallyLedger(ledger, question, options)
  for await (const part of parts) {
    ranking.add(part.run)
    count += part.count
    sums.total = sums.total.add(Decimal.parse(part.total))
    for (const [where, account, text] of part.setAside) {
      const value = Decimal.parse(text)
      sums[where] = sums[where].add(value)
      aside[where].set(account, value.add(aside[where].get(account) ?? Decimal.zero))
    }
    const all = {
      asset,
      count,
      total: String(sums.total),
      escrowed: String(sums.escrowed),
      inChannels: String(sums.inChannels),
      ...(confidential && { confidential }),
      frozen,
      [Symbol.iterator]: () => rows(ranking),
    }
    const added = new Ranking(top, asset)
    added.add(part.run)
    yield { all, added: rows(added) }
  }
}

function checkOptions({ min = '0', top = Infinity, jobs }: HolderOptions): void {
  checkJobs(jobs)
  Decimal.parse(min)
  if (top >= 1 && Math.floor(top) === top) return
  throw invalid(`The number of holders to list must be a whole number from 1, not ${top}.`)
}

function confidentialSupply(ledger: ReadView, asset: Asset): string | undefined {
  if (!('mpt_issuance_id' in asset)) return undefined
  const issuance = ledger.get(keylet.mptIssuance(asset.mpt_issuance_id), 'MPTokenIssuance')
  const supply = issuance?.json.ConfidentialOutstandingAmount
  return supply === '0' ? undefined : supply
}

// A mistyped issuer should not pass for an asset that nobody holds.
function expectIssuer(ledger: ReadView, asset: Asset): void {
  if (isToken(asset)) accountRoot(ledger, asset.issuer)
  if ('mpt_issuance_id' in asset && !ledger.get(keylet.mptIssuance(asset.mpt_issuance_id))) {
    throw new NotFoundError(
      'ENTRY_NOT_FOUND',
      `Ledger ${ledger.sequence} has no MPT ${asset.mpt_issuance_id}.`,
    ).remedy('listMpts')
  }
}

function tallyLedger(
  ledger: ReadView,
  question: Question,
  work: WorkOptions,
): AsyncIterable<Tally> {
  const { codes } = ledger.definitions.entryTypes
  const type = holdingTypes(question.asset).filter((name) => codes.has(name))
  const task = new URL('./tally.js', import.meta.url)
  return ledger.scan<Tally>(task, { ...work, type, argument: question })
}

// An issuer's directory lists every trust line of its tokens, but not its MPTokens.
async function* tallyDirectory(
  ledger: ReadView,
  { issuer }: Token,
  question: Question,
  work: WorkOptions,
): AsyncGenerator<Tally> {
  const root = keylet.ownerDir(issuer)
  const lastPage = pageNumber(ledger.get(root, 'DirectoryNode')?.json.IndexPrevious)
  const mostEntries = 32 * (Number(lastPage) + 1)
  const entries = ledger.directoryEntries(root)
  let count = 0
  for await (const step of batchesOf(entries, STEP_ENTRIES, { signal: work.signal })) {
    const fraction = Math.min(0.99, (count += step.length) / mostEntries)
    if (step.length === STEP_ENTRIES) work.onProgress?.({ fraction, count })
    yield tally(ledger, step, question)
  }
  work.onProgress?.({ fraction: 1, count })
}
