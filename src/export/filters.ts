import { invalid } from '../base/errors.js'
import { didYouMean } from '../base/suggest.js'
import { parseHash, quote, ZERO_HASH } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import { parseEntryType } from '../protocol/entry-type.js'
import type { KeyRange } from '../shamap/key-range.js'
import type { ExportFilters, Shard } from '../formats/manifest.js'

/** Which entries to export, and how much of each. */
export interface FilterOptions extends KeyRange {
  /** One type or several, by name or by the server's RPC name. */
  readonly type?: string | readonly string[]
  /** Stop after this many entries. */
  readonly limit?: number
  /** Only these fields. `index` is always kept, and in a table `ledger_index` too. */
  readonly fields?: readonly string[]
  /** Only this share of the key space. */
  readonly shard?: Shard
}

// What an export has beside the fields of the definitions.
const ADDED_FIELDS = ['index', 'ledger_index', 'mpt_issuance_id']

/** Reads `I/N`. */
export function parseShard(text: string): Shard {
  const parts = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text)
  if (!parts) throw invalid(`${quote(text)} is not a shard: write I/N, such as 1/8.`)
  return checkShard({ index: Number(parts[1]), count: Number(parts[2]) })
}

function checkShard({ index, count }: Shard): Shard {
  const isWhole = Number.isSafeInteger(index) && Number.isSafeInteger(count)
  if (isWhole && index >= 1 && index <= count) return { index, count }
  throw invalid(`There is no shard ${index}/${count}: shards count from 1/N to N/N.`)
}

/** The filters checked and spelt in one way, so that equal exports have equal manifests. */
export function readFilters(options: FilterOptions, definitions: Definitions): ExportFilters {
  const { type, from, to, limit, fields, shard } = options
  if (limit !== undefined && !(Number.isSafeInteger(limit) && limit >= 0)) {
    throw invalid(`A limit must be a whole number from 0, not ${limit}.`)
  }
  const types = type === undefined ? undefined : [type].flat()
  const filters = {
    type: types && [...new Set(types.map((name) => parseEntryType(name, definitions)))].sort(),
    from: from === undefined ? undefined : parseHash(from),
    to: to === undefined ? undefined : parseHash(to),
    limit,
    fields: fields && [...new Set(fields.map((name) => parseField(name, definitions)))],
    shard: shard && checkShard(shard),
  }
  if (filters.from && filters.to && filters.from > filters.to) {
    throw invalid(`The range starts at ${filters.from}, after its end ${filters.to}. Swap the two.`)
  }
  for (const field of filters.fields ?? []) checkTypesHave(field, filters.type, definitions)
  return Object.fromEntries(Object.entries(filters).filter(([, value]) => value !== undefined))
}

function parseField(text: string, definitions: Definitions): string {
  const names = [...ADDED_FIELDS, ...[...definitions.fieldsById.values()].map(({ name }) => name)]
  const word = text.trim().toLowerCase()
  const name = names.find((known) => known.toLowerCase() === word)
  if (name) return name
  const [whole] = word.split('_')
  throw invalid(`${quote(text)} is not a field.${didYouMean(whole, names)}`)
}

function checkTypesHave(
  field: string,
  types: readonly string[] | undefined,
  definitions: Definitions,
): void {
  const mayHave = (type: string) =>
    definitions.format(type)?.some(({ name }) => name === field) ?? true
  if (!types?.length || ADDED_FIELDS.includes(field) || types.some(mayHave)) return
  const names = types.flatMap((type) => definitions.format(type) ?? []).map(({ name }) => name)
  throw invalid(
    `${field} is not a field of ${types.join(' or ')}. Choose from ${[...new Set(names)].join(', ')}.`,
  )
}

/** The keys that `from`, `to` and `shard` all allow. One shard ends where the next starts. */
export function keyRangeOf({ from = ZERO_HASH, to, shard }: ExportFilters) {
  if (!shard) return { from, to }
  const boundary = (index: number) =>
    ((BigInt(index) << 256n) / BigInt(shard.count)).toString(16).toUpperCase().padStart(64, '0')
  const ends = [to, shard.index < shard.count ? boundary(shard.index) : undefined]
  return {
    from: [from, boundary(shard.index - 1)].sort()[1],
    to: ends.filter((end) => end !== undefined).sort()[0] as string | undefined,
  }
}

/** Where a shard's share of so many items starts, and where the next one's does. */
export const shareOf = (items: number, { index, count }: Shard): [number, number] => [
  Math.ceil((items * (index - 1)) / count),
  Math.ceil((items * index) / count),
]
