import { setImmediate } from 'node:timers/promises'
import { invalid, NotFoundError } from '../../base/errors.js'
import { fromHex } from '../../bytes/hex.js'
import { encodeAddress } from '../../protocol/address.js'
import { type AssetLike, parseAsset } from '../../protocol/asset.js'
import { Decimal } from '../../protocol/decimal.js'
import { isNative, isToken, valueText } from '../../protocol/decimal-amount.js'
import { pageNumber } from '../../protocol/directory.js'
import type { Entry } from '../../protocol/entry.js'
import type { Asset } from '../../protocol/json.js'
import { keylet } from '../../protocol/keylet.js'
import type { WorkOptions } from '../../base/progress.js'
import { checkJobs } from '../../base/process.js'
import { Account } from '../account.js'
import type { ReadView } from '../read-view.js'
import { holdingsOf } from '../holdings.js'
import { Ranking, unpackRecord } from './ranking.js'
import { holdingTypes, type Question, type Tally, tally } from './tally.js'

/** Which holders to list. */
export interface HolderOptions extends WorkOptions {
  /** Only balances of this much or more, in the unit of `balance`. */
  readonly min?: string
  /** Only the largest so many. The totals still count them all. */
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
  /** What is unclaimed in its payment channels, which is not part of `balance`. Only for XRP. */
  readonly inChannels?: string
  /** Whether the issuer has frozen or locked this holding. Absent for XRP. */
  readonly frozen?: boolean
  /** Whether it cannot receive the token either. Only for tokens on trust lines. */
  readonly deepFrozen?: boolean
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
  /** Whether the issuer has frozen or locked the asset for everyone. */
  readonly frozen: boolean
}

const BATCH_ENTRIES = 4096

export async function holdersOf(
  ledger: ReadView,
  assetLike: AssetLike,
  options: HolderOptions,
): Promise<Holders> {
  const asset = parseAsset(assetLike, ledger.definitions.nativeCurrency)
  const { min = '0', zero = false, top = Infinity } = options
  checkOptions({ ...options, min, top })
  expectIssuer(ledger, asset)

  const ranking = new Ranking(top)
  const aside = { escrowed: new Map<string, Decimal>(), inChannels: new Map<string, Decimal>() }
  let [count, total] = [0, Decimal.zero]
  for await (const part of tallies(ledger, { asset, min, zero, top }, options)) {
    ranking.add(part.run)
    count += part.count
    total = total.add(Decimal.parse(part.total))
    for (const [where, account, value] of part.setAside) {
      aside[where].set(account, Decimal.parse(value).add(aside[where].get(account) ?? Decimal.zero))
    }
  }

  const sumOf = (values: Map<string, Decimal>) =>
    String([...values.values()].reduce((sum, value) => sum.add(value), Decimal.zero))
  return {
    asset,
    count,
    total: String(total),
    escrowed: sumOf(aside.escrowed),
    inChannels: sumOf(aside.inChannels),
    frozen: holdingsOf(ledger, asset).frozenForAll,
    *[Symbol.iterator]() {
      for (const record of ranking.records()) {
        const { accountId, value, frozen, deepFrozen } = unpackRecord(record, isToken(asset))
        const account = encodeAddress(fromHex(accountId))
        yield {
          account,
          balance: valueText(asset, value),
          escrowed: String(aside.escrowed.get(account) ?? 0),
          ...(isNative(asset)
            ? { inChannels: String(aside.inChannels.get(account) ?? 0) }
            : { frozen }),
          ...(isToken(asset) && { deepFrozen }),
        }
      }
    },
  }
}

function checkOptions({ min, top, jobs }: HolderOptions & { min: string; top: number }): void {
  checkJobs(jobs)
  Decimal.parse(min)
  if (top >= 1 && Math.floor(top) === top) return
  throw invalid(`The top must be a whole number from 1, not ${top}.`)
}

// A mistyped issuer should not pass for an asset that nobody holds.
function expectIssuer(ledger: ReadView, asset: Asset): void {
  if (isToken(asset)) new Account(ledger, asset.issuer)
  if ('mpt_issuance_id' in asset && !ledger.get(keylet.mptIssuance(asset.mpt_issuance_id))) {
    throw new NotFoundError(
      'ENTRY_NOT_FOUND',
      `Ledger ${ledger.sequence} has no MPT ${asset.mpt_issuance_id}.`,
    ).remedy('listMpts')
  }
}

// An issuer's directory lists every trust line and escrow of its tokens, but not its MPTokens.
function tallies(
  ledger: ReadView,
  question: Question,
  options: HolderOptions,
): AsyncIterable<Tally> {
  const { asset } = question
  if (isToken(asset) && !options.fullScan) {
    return tallyDirectory(ledger, keylet.ownerDir(asset.issuer), question, options)
  }
  const type = holdingTypes(asset).filter((name) => ledger.definitions.entryTypes.codes.has(name))
  const task = new URL('./tally.js', import.meta.url)
  return ledger.scan<Tally>(task, { ...options, type, argument: question })
}

async function* tallyDirectory(
  ledger: ReadView,
  root: string,
  question: Question,
  { signal, onProgress }: WorkOptions,
): AsyncGenerator<Tally> {
  signal?.throwIfAborted()
  const lastPage = pageNumber(ledger.get(root, 'DirectoryNode')?.json.IndexPrevious)
  const mostEntries = 32 * (Number(lastPage) + 1)
  const batch: Entry[] = []
  let count = 0
  for (const entry of ledger.directoryEntries(root)) {
    count++
    if (batch.push(entry) < BATCH_ENTRIES) continue
    yield tally(batch.splice(0), question)
    onProgress?.({ fraction: Math.min(0.99, count / mostEntries), count })
    await setImmediate() // Lets signals, keys and timers in.
    signal?.throwIfAborted()
  }
  yield tally(batch, question)
  onProgress?.({ fraction: 1, count })
}
