import { Decimal } from '../protocol/decimal.js'
import type { Entry } from '../protocol/entry.js'
import type { JsonObject } from '../protocol/json.js'
import { affectedNodes } from '../protocol/metadata.js'
import { numberText } from '../protocol/number-text.js'
import type { Transaction } from '../protocol/transaction.js'

/** A price, and when its oracle gave it, in seconds since 1970. */
export interface OraclePrice {
  readonly price: Decimal
  readonly time: number
}

type PriceData = { BaseAsset?: string; QuoteAsset?: string; AssetPrice?: string; Scale?: number }
type Version = { LastUpdateTime?: number; PriceDataSeries?: { PriceData: PriceData }[] }
type Thread = { LedgerIndex?: string; PreviousTxnID?: string; PreviousTxnLgrSeq?: number }

// The first of these transactions made the present version, so two earlier versions are seen.
const MAX_TRANSACTIONS_BACK = 3

/** An oracle's price of a pair. An update may leave a pair out, so recent versions count too. */
export function priceIn(
  oracle: Entry<'Oracle'>,
  base: string,
  quote: string,
  transactionAt: (ledger: number, hash: string) => Transaction | undefined,
): OraclePrice | undefined {
  let version = oracle.json as unknown as Version
  let thread: Thread | undefined = oracle.json
  for (let back = 0; ; back++) {
    const data = version.PriceDataSeries?.map(({ PriceData }) => PriceData).find(
      (pair) => pair.BaseAsset === base && pair.QuoteAsset === quote && pair.AssetPrice,
    )
    if (data) {
      const price = new Decimal(BigInt(`0x${data.AssetPrice}`), -(data.Scale ?? 0)).roundToken()
      return { price, time: version.LastUpdateTime ?? 0 }
    }
    if (back === MAX_TRANSACTIONS_BACK || !thread?.PreviousTxnID) return undefined
    const meta: JsonObject =
      transactionAt(thread.PreviousTxnLgrSeq ?? 0, thread.PreviousTxnID)?.wholeMeta ?? {}
    const node = affectedNodes(meta).find(({ key }) => key === oracle.key)
    if (!node) return undefined
    version = node.fields as Version
    thread = (meta.AffectedNodes as { ModifiedNode?: Thread }[]).find(
      ({ ModifiedNode }) => ModifiedNode?.LedgerIndex === oracle.key,
    )?.ModifiedNode
  }
}

interface AggregateOptions {
  /** The percentage to drop at each end for `trimmed_set`. */
  readonly trim?: number
  /** Prices more than so many seconds older than the newest do not count. 0 means no limit. */
  readonly maxAge?: number
}

/** The statistics of `get_aggregate_price`, rounded at each step as the server rounds. */
export function aggregatePrice(
  all: readonly OraclePrice[],
  { trim, maxAge }: AggregateOptions,
): JsonObject {
  const time = Math.max(...all.map((price) => price.time))
  const prices = all
    .filter((price) => !maxAge || price.time >= time - maxAge)
    .map(({ price }) => price)
    .sort((a, b) => a.compare(b))
  const middle = prices.length >> 1
  const median = prices.length % 2 ? prices[middle] : meanOf(prices.slice(middle - 1, middle + 1))
  const dropped = Math.floor((prices.length * (trim ?? 0)) / 100)
  return {
    entire_set: statisticsOf(prices),
    median: median.toTokenText(),
    time,
    trimmed_set: trim ? statisticsOf(prices.slice(dropped, prices.length - dropped)) : undefined,
  }
}

const whole = (value: number) => new Decimal(BigInt(value))
const sum = (a: Decimal, b: Decimal) => a.add(b).roundNumber()
const product = (a: Decimal, b: Decimal) => a.multiply(b).roundNumber()

// Far more digits than a Number keeps, so that rounding the truncated quotient is exact.
const QUOTIENT_PLACES = 60
const quotient = (a: Decimal, b: Decimal) =>
  new Decimal(
    (a.mantissa * 10n ** BigInt(QUOTIENT_PLACES)) / b.mantissa,
    a.exponent - b.exponent - QUOTIENT_PLACES,
  ).roundNumber()

const meanOf = (prices: readonly Decimal[]): Decimal =>
  prices
    .reduce((total, price) => sum(total, price).roundToken())
    .divide(whole(prices.length))
    .roundToken()

function statisticsOf(prices: readonly Decimal[]): JsonObject {
  const mean = meanOf(prices)
  const squares = prices
    .map((price) => sum(price, mean.negate()).roundToken())
    .reduce((total, distance) => sum(total, product(distance, distance)), Decimal.zero)
  const { mantissa, exponent } =
    squares.sign === 0 ? squares : squareRoot(quotient(squares, whole(prices.length - 1 || 1)))
  return {
    mean: mean.toTokenText(),
    size: prices.length,
    standard_deviation: numberText(mantissa, exponent),
  }
}

// Newton's method on a value scaled to below 1. Its last digit depends on the first guess, so that
// is the server's: (18 + 144x - 60x²) / 105.
function squareRoot(value: Decimal): Decimal {
  const half = Math.ceil((String(value.mantissa).length + value.exponent) / 2)
  const x = value.shift(-2 * half)
  const slope = sum(product(whole(-60), x), whole(144))
  let root = quotient(sum(product(slope, x), whole(18)), whole(105))
  const tried: Decimal[] = []
  while (!tried.some((earlier) => earlier.compare(root) === 0)) {
    tried.push(root)
    root = quotient(sum(root, quotient(x, root)), whole(2))
  }
  return root.shift(half)
}
