import { invalid } from '../base/errors.js'
import { type Parsed, texts } from '../base/options.js'
import { didYouMean } from '../base/suggest.js'
import { quote, ZERO_HASH } from '../bytes/hex.js'
import type { Definitions } from '../protocol/definitions.js'
import { parseEntryType } from '../protocol/entry-type.js'
import type { KeyRange } from '../shamap/key-range.js'
import type { ExportFilters, Shard } from '../formats/manifest.js'
import { hash, shard } from './shapes.js'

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

/** @internal */
export const FILTER_OPTIONS = { type: texts, from: hash, to: hash, fields: texts, shard }

/**
 * The filters checked and spelt in one way, so that equal exports have equal manifests.
 * @internal
 */
export function checkFilters(
  { type: types, from, to, fields, shard }: Parsed<typeof FILTER_OPTIONS>,
  definitions: Definitions,
): ExportFilters {
  const filters = {
    type: types && [...new Set(types.map((name) => parseEntryType(name, definitions)))].sort(),
    from,
    to,
    fields: fields && [...new Set(fields.map((name) => parseField(name, definitions)))],
    shard,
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
