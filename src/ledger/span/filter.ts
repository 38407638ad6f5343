import { invalid } from '../../base/errors.js'
import { didYouMean } from '../../base/suggest.js'
import { quote } from '../../bytes/hex.js'
import { decodeAddress, parseAddress } from '../../protocol/address.js'
import type { Definitions } from '../../protocol/definitions.js'
import { affectedAccounts } from '../../protocol/metadata.js'
import type { Transaction } from '../../protocol/transaction.js'
import type { TransactionOptions } from './options.js'

type Filter = Pick<TransactionOptions, 'account' | 'type' | 'result' | 'tag'>

/** A filter checked and spelt in one way, so that equal questions have equal manifests. */
export type CheckedFilter = {
  account?: OneOrMore
  type?: string[]
  result?: string[]
  tag?: number
}

/** One alone is not a list, as in the manifests that the first release wrote. */
export type OneOrMore = string | string[]

export const allOf = (given: OneOrMore | undefined): string[] => [given ?? []].flat()

/** Parses one value or a list of them. An empty list is refused: it might be taken for no filter. */
export function oneOrMore<Item>(
  given: Item | readonly Item[],
  parse: (item: Item) => string,
  name: string,
): OneOrMore {
  const items = (given instanceof Set ? [...given] : [given].flat()) as Item[]
  if (items.length === 0)
    throw invalid(`The list for \`${name}\` is empty. Leave it out to take all.`)
  const parsed = [...new Set(items.map((item) => parse(item)))].sort()
  return parsed.length === 1 ? parsed[0] : parsed
}

const MAX_TAG = 2 ** 32 - 1
const SUCCESS = 'tesSUCCESS'
const FAILED = 'failed'

const namesOf = (field: string, { enums }: Definitions): string[] => [
  ...(enums.get(field)?.codes.keys() ?? []),
]

export const transactionTypes = (definitions: Definitions): string[] =>
  namesOf('TransactionType', definitions)

export function checkFilter(filter: Filter, definitions: Definitions): CheckedFilter {
  const { account, type, result, tag } = filter
  if (tag !== undefined && !(Number.isInteger(tag) && tag >= 0 && tag <= MAX_TAG)) {
    throw invalid(`A destination tag is a whole number from 0 to ${MAX_TAG}, not ${tag}.`)
  }
  // A transaction with any other result is not put in a ledger.
  const results = namesOf('TransactionResult', definitions).filter((name) => /^te[sc]/.test(name))
  return {
    ...(account !== undefined && { account: oneOrMore(account, parseAddress, 'account') }),
    ...(type !== undefined && {
      type: parseNames(type, transactionTypes(definitions), 'transaction type'),
    }),
    ...(result !== undefined && {
      result: parseNames(result, [...results, FAILED], 'result that a ledger records'),
    }),
    ...(tag !== undefined && { tag }),
  }
}

function parseNames(given: string | readonly string[], names: string[], what: string): string[] {
  const plain = (text: string) => text.toLowerCase().replace(/[\s_-]/g, '')
  const parse = (given: unknown) => {
    const text = String(given)
    const word = plain(text)
    const name = [word, word.replace(/s$/, ''), `tes${word}`, `tec${word}`]
      .map((form) => names.find((known) => plain(known) === form))
      .find(Boolean)
    if (name) return name
    const hint = didYouMean(text, names) || ` Choose from ${names.toSorted().join(', ')}.`
    throw invalid(`${quote(text)} is not a ${what}.${hint}`)
  }
  return allOf(oneOrMore(given, parse, what))
}

/** A filter ready for use. */
export class Sieve {
  readonly #accounts: string[]
  readonly #accountIds: Buffer[]

  constructor(
    private readonly filter: CheckedFilter,
    private readonly definitions: Definitions,
  ) {
    this.#accounts = allOf(filter.account)
    this.#accountIds = this.#accounts.map((account) => Buffer.from(decodeAddress(account)))
  }

  /** False for a leaf that cannot pass: metadata holds the ID of each account that it affects. */
  mayPass({ buffer, byteOffset, length }: Uint8Array): boolean {
    if (this.#accountIds.length === 0) return true
    const leaf = Buffer.from(buffer, byteOffset, length)
    return this.#accountIds.some((id) => leaf.includes(id))
  }

  passes(transaction: Transaction): boolean {
    const { account, type, result, tag } = this.filter
    if (type && !type.includes(transaction.json.TransactionType as string)) return false
    if (tag !== undefined && transaction.destinationTag !== tag) return false
    if (result) {
      const actual = transaction.result
      if (!result.includes(actual) && !(actual !== SUCCESS && result.includes(FAILED))) return false
    }
    if (!account) return true
    const affected = affectedAccounts(transaction.wholeMeta, this.definitions)
    return this.#accounts.some((each) => affected.has(each))
  }
}
