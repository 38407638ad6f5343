// The shapes of options that several tables have.
import { invalid } from '../base/errors.js'
import { text } from '../base/options.js'
import { type HashLike, parseHash, quote } from '../bytes/hex.js'
import type { Shard } from '../formats/manifest.js'
import { parseAddress } from '../protocol/address.js'
import { type AssetLike, parseAsset } from '../protocol/asset.js'
import type { Definitions } from '../protocol/definitions.js'

export const hash = (given: unknown): string => parseHash(given as HashLike)
export const tokenId = (given: unknown): string => parseHash(given as HashLike, 'token ID')
export const address = (given: unknown, name: string) => parseAddress(text(given, name))
export const asset = (given: unknown, _: string, { nativeCurrency }: Definitions) =>
  parseAsset(given as AssetLike, nativeCurrency)

/** Reads `{ index, count }`, or the text `I/N`. */
export function shard(given: unknown): Shard {
  const { index, count } = given as Partial<Record<string, unknown>>
  const form =
    typeof given === 'object' ? `${String(index)}/${String(count)}` : text(given, 'shard')
  const parts = /^\s*(\d{1,15})\s*\/\s*(\d{1,15})\s*$/.exec(form)?.slice(1).map(Number)
  if (!parts) throw invalid(`${quote(form)} is not a shard: write I/N, such as 1/8.`)
  if (parts[0] >= 1 && parts[0] <= parts[1]) return { index: parts[0], count: parts[1] }
  throw invalid(`There is no shard ${parts.join('/')}: shards count from 1/N to N/N.`)
}
